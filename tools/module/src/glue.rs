//! Runs wasm-bindgen as a library. That builds much faster than its own command, and `Cargo.lock`
//! keeps its version in step with the one in the module.

use crate::{Fallible, panics};
use std::path::Path;
use wasm_bindgen_cli_support::Bindgen;

/// In the glue for bundlers each import is an export of its own, which an app's bundler can drop.
pub fn write(linked: &[u8], folder: &Path) -> Fallible {
    let mut module = walrus::Module::from_buffer(linked)?;
    for name in ["linking", "reloc.CODE", "reloc.DATA"] {
        module.customs.remove_raw(name);
    }
    panics::trap_at_once(&mut module);
    Bindgen::new().input_module("glue", module).bundler(true)?.typescript(true).generate(folder)?;
    Ok(())
}
