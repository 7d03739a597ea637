//! The two steps of the build that read the module: one before `wasm-opt`, and one after it.
//! "The download" in docs/architecture.md says why the module is cut.

mod check;
mod encode;
mod glue;
mod linked;
mod merge;
mod panics;
mod parsed;
mod plan;
mod scripts;
mod streams;
#[cfg(test)]
mod tests;
mod text;
mod tokens;

use std::{env, fs, path::Path};

type Fallible<T = ()> = Result<T, Box<dyn std::error::Error>>;

fn main() -> Fallible {
    let arguments: Vec<String> = env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["glue", linked, folder] => glue::write(&fs::read(linked)?, Path::new(folder)),
        ["cut", linked, optimised, folder] => {
            cut(&fs::read(linked)?, &fs::read(optimised)?, Path::new(folder))
        }
        _ => {
            Err("usage: glue <linked.wasm> <folder> | cut <linked.wasm> <optimised.wasm> <folder>"
                .into())
        }
    }
}

fn cut(linked: &[u8], optimised: &[u8], folder: &Path) -> Fallible {
    let linked = linked::Linked::read(linked)?;
    let module = parsed::Module::read(optimised)?;
    let plan = plan::Plan::new(&module, &linked.needs(&module.entries())?, linked.statics());
    let encoded = encode::encode(&module, &plan)?;
    check::all_present(&module, &encoded, &plan)?;
    fs::write(folder.join("module.wasm"), encoded.assemble(|_| true))?;
    scripts::write(&module, &plan, &encoded, folder)
}
