//! Writes the pieces as JavaScript modules, of which an app's bundler keeps what the app imports.

use crate::{
    Fallible,
    encode::{Encoded, Parts},
    parsed::{Import, Module},
    plan::{Piece, Plan},
    streams::{PAIRS, Streams, split},
    text::Code,
};
use std::{collections::BTreeMap, fmt::Write, fs, path::Path};

/// A bundler puts a whole file in one chunk, but a page without a bundler asks for each file. So
/// only a piece with this many bytes of code has a file of its own.
const LARGE: usize = 6000;

/// A file's source, with what it imports.
#[derive(Default)]
struct Script {
    imports: BTreeMap<String, Vec<String>>,
    body: String,
}

impl Script {
    fn import(&mut self, path: &str, binding: &str) {
        self.imports.entry(path.to_owned()).or_default().push(binding.to_owned());
    }

    /// Imports a function that the module calls, and gives its name here.
    fn import_function(&mut self, up: &str, module: &Module, index: u32) -> String {
        let Import { module: path, name, .. } = module.imports[index as usize];
        let path = path.replace("glue_bg", "glue");
        let path = format!("{up}{}", path.strip_prefix("./").unwrap_or(&path));
        self.import(&path, &format!("{name} as call{index}"));
        format!("call{index}")
    }

    fn save(&self, path: &Path) -> Fallible {
        let mut source = String::new();
        for (path, bindings) in &self.imports {
            writeln!(source, "import {{ {} }} from '{path}'", bindings.join(", "))?;
        }
        Ok(fs::write(path, source + &self.body)?)
    }
}

/// Each stream has its own commonest bytes.
struct Codes {
    operators: Code,
    locals: Code,
    numbers: Code,
    words: Code,
}

impl Codes {
    fn fitted_to(encoded: &Encoded, streams: &[Streams]) -> Self {
        let data: Vec<u8> = encoded.pieces.iter().flat_map(|parts| parts.data.bytes()).collect();
        Self {
            operators: Code::fitted_to(streams.iter().flat_map(|it| &it.operators)),
            locals: Code::fitted_to([].iter()),
            numbers: Code::fitted_to(streams.iter().flat_map(|it| &it.numbers)),
            words: Code::fitted_to(data.iter()),
        }
    }

    /// In the order of `Piece` in js/assemble.ts.
    fn texts(&self, parts: &Parts, streams: &Streams) -> [String; 6] {
        [
            self.operators.literal(&streams.operators),
            self.locals.literal(&streams.locals),
            self.numbers.literal(&streams.numbers),
            self.locals.literal(&parts.types.bytes()),
            self.numbers.literal(&parts.slots.bytes()),
            self.words.literal(&parts.data.bytes()),
        ]
    }
}

pub fn write(module: &Module, plan: &Plan, encoded: &Encoded, folder: &Path) -> Fallible {
    let streams: Vec<_> = encoded.pieces.iter().map(|parts| split(&parts.bodies)).collect();
    let codes = Codes::fitted_to(encoded, &streams);
    fs::write(folder.join("layout.ts"), layout(module, plan, encoded, &codes))?;

    let mut scripts = BTreeMap::<String, Script>::new();
    let mut first_function = 0;
    for (number, piece) in plan.pieces.iter().enumerate() {
        let (parts, name) = (&encoded.pieces[number], format!("piece{number}"));
        let home = match plan.users_of(piece).collect::<Vec<_>>()[..] {
            [only] => format!("entries/{only}.js"),
            _ if parts.bodies.concat().len() >= LARGE => format!("pieces/{number}.js"),
            _ => "pieces/small.js".to_owned(),
        };
        for user in plan.users_of(piece).map(|entry| format!("entries/{entry}.js")) {
            if user != home {
                scripts.entry(user).or_default().import(&format!("../{home}"), &name);
            }
        }
        let script = scripts.entry(home).or_default();
        let mut fields = vec![first_function.to_string()];
        fields.extend(codes.texts(parts, &streams[number]));
        if !piece.imports.is_empty() {
            fields.push(parts.first_import.to_string());
            fields
                .extend(piece.imports.iter().map(|&it| script.import_function("../", module, it)));
        }
        writeln!(script.body, "export const {name} = [{}]", fields.join(", "))?;
        first_function += piece.functions.len();
    }

    for name in ["pieces", "entries"] {
        fs::create_dir_all(folder.join(name))?;
    }
    for entry in plan.needs.iter().map(|needs| needs.entry) {
        export_entry(scripts.entry(format!("entries/{entry}.js")).or_default(), plan, entry)?;
        let types = format!("export {{ {entry} as default }} from '../glue.js'\n");
        fs::write(folder.join(format!("entries/{entry}.d.ts")), types)?;
    }
    scripts.insert("imports.js".to_owned(), all_imports(module, plan));
    fs::write(folder.join("imports.d.ts"), "export const imports: unknown[]\n")?;
    scripts.iter().try_for_each(|(path, script)| script.save(&folder.join(path)))
}

fn export_entry(script: &mut Script, plan: &Plan, entry: &str) -> Fallible {
    script.import("../glue.js", entry);
    script.import("../../inline.js", "inlined");
    let used =
        plan.pieces.iter().enumerate().filter(|it| plan.users_of(it.1).any(|it| it == entry));
    let names = used.map(|(number, _)| format!("piece{number}")).collect::<Vec<_>>().join(", ");
    Ok(writeln!(script.body, "export default /* @__PURE__ */ inlined({entry}, [{names}])")?)
}

/// What the whole module calls.
fn all_imports(module: &Module, plan: &Plan) -> Script {
    let mut script = Script::default();
    let indexes = plan.pieces.iter().flat_map(|piece| &piece.imports);
    let names: Vec<_> = indexes.map(|&index| script.import_function("./", module, index)).collect();
    script.body = format!("export const imports = [{}]\n", names.join(", "));
    script
}

fn layout(module: &Module, plan: &Plan, encoded: &Encoded, codes: &Codes) -> String {
    let count = |of: fn(&Piece) -> usize| plan.pieces.iter().map(of).sum::<usize>().to_string();
    let constants = [
        ("RELEASE", "string", format!("'{}'", encoded.release)),
        ("PAGES", "number", module.memories[0].initial.to_string()),
        ("SLOTS", "number", module.tables[0].initial.to_string()),
        ("HANDLES", "number", module.tables[1].initial.to_string()),
        ("STACK_TOP", "number", encoded.stack_top.to_string()),
        ("STATICS_START", "number", plan.statics.start.to_string()),
        ("STATICS_END", "number", plan.statics.end.to_string()),
        ("IMPORTS", "number", count(|piece| piece.imports.len())),
        ("FUNCTIONS", "number", count(|piece| piece.functions.len())),
        ("IN_OPERATORS", "string", codes.locals.literal(&codes.operators.commonest)),
        ("IN_NUMBERS", "string", codes.locals.literal(&codes.numbers.commonest)),
        ("IN_WORDS", "string", codes.locals.literal(&codes.words.commonest)),
        ("PAIRS", "[number, number][]", format!("{PAIRS:?}")),
        ("HEAD", "string", codes.words.literal(&encoded.head)),
        ("MIDDLE", "string", codes.words.literal(&encoded.middle)),
        ("TAIL", "string", codes.words.literal(&encoded.tail)),
    ];
    constants.map(|(name, kind, value)| format!("export const {name}: {kind} = {value}\n")).concat()
}
