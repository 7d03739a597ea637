//! A panic in wasm formats a message that nobody can read, and then traps. Here it only traps.

/// Parts of mangled names. None of these functions returns.
const PANICS: [&str; 12] = [
    "4core9panicking",
    "4core6option13unwrap_failed",
    "4core6option13expect_failed",
    "4core6result13unwrap_failed",
    "4core5slice5index16slice_index_fail",
    "4core3str16slice_error_fail",
    "5alloc7raw_vec12handle_error",
    "5alloc7raw_vec17capacity_overflow",
    "5alloc5alloc18handle_alloc_error",
    "panic_already_",
    "13assert_failed",
    "17len_mismatch_fail",
];

pub fn is_panic(symbol: &str) -> bool {
    PANICS.iter().any(|part| symbol.contains(part))
}

pub fn trap_at_once(module: &mut walrus::Module) {
    for function in module.funcs.iter_mut() {
        if let walrus::FunctionKind::Local(local) = &mut function.kind
            && function.name.as_deref().is_some_and(is_panic)
        {
            let mut body = local.builder_mut().func_body();
            body.instrs_mut().clear();
            body.unreachable();
        }
    }
}
