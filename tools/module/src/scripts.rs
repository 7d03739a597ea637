//! Writes the pieces as JavaScript modules, of which an app's bundler keeps what the app imports.

use crate::{
    Fallible,
    encode::{ABSENT, Encoded, Parts},
    parsed::{Import, Module},
    plan::{Piece, Plan},
    streams::{self, Kind, Part, Written},
    text::alphabet,
    tokens::{self, of_bytes, of_function, of_segments},
};
use std::{collections::BTreeMap, fmt::Write, fs, ops::Range, path::Path};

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

/// In the order in which js/assemble.ts reads them.
fn parts_of<'a>(parts: &'a Parts, data: &Range<u32>) -> Fallible<Vec<Part<'a>>> {
    let code: Fallible<Vec<_>> = parts.bodies.iter().map(|it| tokens::of_body(it, data)).collect();
    Ok(vec![
        (Kind::Other, of_bytes(&parts.types).collect()),
        (Kind::Other, of_segments(&parts.slots, |it| it.iter().copied().map(of_function))),
        (Kind::Instruction, code?.concat()),
        (Kind::Data, of_segments(&parts.data, of_bytes)),
    ])
}

/// A text for each piece, and then one for the rest of the module.
fn texts(plan: &Plan, encoded: &Encoded) -> Fallible<Written> {
    let data = encoded.stack_top..plan.statics.end;
    let rest = vec![
        (Kind::Instruction, tokens::rehearsal()),
        (Kind::Other, of_bytes(&encoded.head).collect()),
        (Kind::Data, of_bytes(&encoded.middle).collect()),
        (Kind::Data, of_bytes(&encoded.tail).collect()),
    ];
    let pieces = encoded.pieces.iter().map(|parts| parts_of(parts, &data));
    Ok(streams::write(&pieces.chain([Ok(rest)]).collect::<Fallible<Vec<_>>>()?))
}

pub fn write(module: &Module, plan: &Plan, encoded: &Encoded, folder: &Path) -> Fallible {
    let written = texts(plan, encoded)?;
    fs::write(folder.join("layout.ts"), layout(module, plan, encoded, &written))?;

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
        let (functions, text) = (piece.functions.len(), &written.texts[number]);
        let mut fields = vec![format!("{first_function}, {functions}, '{text}'")];
        if !piece.imports.is_empty() {
            fields.push(parts.first_import.to_string());
            fields
                .extend(piece.imports.iter().map(|&it| script.import_function("../", module, it)));
        }
        writeln!(script.body, "export const {name} = [{}]", fields.join(", "))?;
        first_function += functions;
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

fn layout(module: &Module, plan: &Plan, encoded: &Encoded, written: &Written) -> String {
    // The reader leaves three bytes for each size and count, where one may have done.
    let functions: usize = plan.pieces.iter().map(|piece| piece.functions.len()).sum();
    let size = encoded.assemble(|_| true).len() + (functions + 8) * (2 + ABSENT.len());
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
        ("FUNCTIONS", "number", functions.to_string()),
        ("LARGEST_SIZE", "number", size.to_string()),
        ("ALPHABET", "string", format!("'{}'", String::from_iter(alphabet()))),
        ("CODES", "number[]", format!("{:?}", written.codes)),
        ("SPELLINGS", "number[]", format!("{:?}", written.spellings)),
        ("REST", "string", format!("'{}'", written.texts[plan.pieces.len()])),
    ];
    constants.map(|(name, kind, value)| format!("export const {name}: {kind} = {value}\n")).concat()
}
