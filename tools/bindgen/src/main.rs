//! Writes the JavaScript glue for a module. It builds much faster than wasm-bindgen's own
//! command, and `Cargo.lock` keeps its version in step with the library's.

use std::{env, error::Error};
use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = env::args().skip(1);
    let (Some(module), Some(folder)) = (arguments.next(), arguments.next()) else {
        return Err("usage: bindgen <module.wasm> <output folder>".into());
    };
    let mut output = Bindgen::new()
        .input_path(module)
        .out_name("glue")
        .web(true)?
        .typescript(true)
        .omit_default_module_path(true)
        .generate_output()?;
    // Each name ends in a hash of 16 digits, which doesn't compress. Six are enough to refuse the
    // module of another release. scripts/lib/wasm.js cuts the glue's names to match.
    for import in output.wasm_mut().imports.iter_mut().filter(|it| it.name.starts_with("__wbg_")) {
        import.name.truncate(import.name.len() - 10);
    }
    output.emit(folder)?;
    Ok(())
}
