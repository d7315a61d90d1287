//! Loads Z3's shared library at the first call into it, instead of at start-up.
//!
//! Loading it takes twice as long as a whole small migration, and most never call it. ELF has no
//! delayed loading, so the binary defines the functions that the `z3` crate calls, and forwards
//! them. A function that is missing from the list costs only time: it links in the usual way.
#![allow(unsafe_code)]

use std::ffi::{CStr, CString, c_int, c_uint, c_void};
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;
use std::sync::OnceLock;

use z3_sys::*;

/// The address of Z3's own function. With no Z3 to be found, the process ends with an error.
fn address(name: &CStr) -> *mut c_void {
    // SAFETY: `name` is a C string, and RTLD_NEXT looks past this binary's own definitions.
    let find = || {
        Some(unsafe { libc::dlsym(libc::RTLD_NEXT, name.as_ptr()) })
            .filter(|found| !found.is_null())
    };
    find().or_else(|| load().and_then(|()| find())).unwrap_or_else(|| {
        eprintln!("error: this program needs Z3's library, libz3, which is not installed");
        std::process::exit(2)
    })
}

/// Tries both names in each folder of `LD_LIBRARY_PATH` before either in the system's.
fn load() -> Option<()> {
    let preferred = std::env::var_os("LD_LIBRARY_PATH").unwrap_or_default();
    let folders = std::env::split_paths(&preferred).chain([PathBuf::new()]);
    let paths = folders.flat_map(|folder| ["libz3.so", "libz3.so.4"].map(|name| folder.join(name)));
    let mut paths = paths.filter_map(|path| CString::new(path.into_os_string().into_vec()).ok());
    // SAFETY: `path` is a C string, and Z3's initialisers are those that linking it would run.
    paths
        .any(|path| {
            !unsafe { libc::dlopen(path.as_ptr(), libc::RTLD_LAZY | libc::RTLD_GLOBAL) }.is_null()
        })
        .then_some(())
}

macro_rules! forward {
    ($($name:ident($($parameter:ident: $type:ty),*) $(-> $result:ty)?;)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($parameter: $type),*) $(-> $result)? {
            type Signature = unsafe extern "C" fn($($type),*) $(-> $result)?;
            const _: Signature = z3_sys::$name;
            static TARGET: OnceLock<Signature> = OnceLock::new();
            // SAFETY: the name has one NUL, at its end; the constant above proves that the
            // signature is Z3's; and the arguments are the caller's, unchanged.
            unsafe {
                let name = CStr::from_bytes_with_nul_unchecked(concat!(stringify!($name), "\0").as_bytes());
                TARGET.get_or_init(|| std::mem::transmute::<*mut c_void, Signature>(address(name)))($($parameter),*)
            }
        }
    )*};
}

forward! {
    Z3_dec_ref(c: Z3_context, a: Z3_ast);
    Z3_del_config(c: Z3_config);
    Z3_del_context(c: Z3_context);
    Z3_get_bool_value(c: Z3_context, a: Z3_ast) -> Z3_lbool;
    Z3_get_full_version() -> Z3_string;
    Z3_inc_ref(c: Z3_context, a: Z3_ast);
    Z3_mk_and(c: Z3_context, n: c_uint, args: *const Z3_ast) -> Option<Z3_ast>;
    Z3_mk_bool_sort(c: Z3_context) -> Option<Z3_sort>;
    Z3_mk_config() -> Option<Z3_config>;
    Z3_mk_const(c: Z3_context, s: Z3_symbol, ty: Z3_sort) -> Option<Z3_ast>;
    Z3_mk_context_rc(c: Z3_config) -> Option<Z3_context>;
    Z3_mk_fresh_const(c: Z3_context, prefix: Z3_string, ty: Z3_sort) -> Option<Z3_ast>;
    Z3_mk_implies(c: Z3_context, t1: Z3_ast, t2: Z3_ast) -> Option<Z3_ast>;
    Z3_mk_int_symbol(c: Z3_context, i: c_int) -> Option<Z3_symbol>;
    Z3_mk_not(c: Z3_context, a: Z3_ast) -> Option<Z3_ast>;
    Z3_mk_optimize(c: Z3_context) -> Option<Z3_optimize>;
    Z3_mk_or(c: Z3_context, n: c_uint, args: *const Z3_ast) -> Option<Z3_ast>;
    Z3_mk_params(c: Z3_context) -> Option<Z3_params>;
    Z3_mk_string_symbol(c: Z3_context, s: Z3_string) -> Option<Z3_symbol>;
    Z3_mk_true(c: Z3_context) -> Option<Z3_ast>;
    Z3_model_dec_ref(c: Z3_context, m: Z3_model);
    Z3_model_eval(c: Z3_context, m: Z3_model, t: Z3_ast, complete: bool, v: *mut Z3_ast) -> bool;
    Z3_model_inc_ref(c: Z3_context, m: Z3_model);
    Z3_optimize_assert(c: Z3_context, o: Z3_optimize, a: Z3_ast);
    Z3_optimize_assert_soft(c: Z3_context, o: Z3_optimize, a: Z3_ast, weight: Z3_string, id: Option<Z3_symbol>) -> c_uint;
    Z3_optimize_check(c: Z3_context, o: Z3_optimize, n: c_uint, given: *const Z3_ast) -> Z3_lbool;
    Z3_optimize_dec_ref(c: Z3_context, d: Z3_optimize);
    Z3_optimize_get_model(c: Z3_context, o: Z3_optimize) -> Option<Z3_model>;
    Z3_optimize_inc_ref(c: Z3_context, d: Z3_optimize);
    Z3_optimize_set_params(c: Z3_context, o: Z3_optimize, p: Z3_params);
    Z3_params_dec_ref(c: Z3_context, p: Z3_params);
    Z3_params_inc_ref(c: Z3_context, p: Z3_params);
    Z3_params_set_bool(c: Z3_context, p: Z3_params, k: Z3_symbol, v: bool);
    Z3_params_set_uint(c: Z3_context, p: Z3_params, k: Z3_symbol, v: c_uint);
    Z3_set_error_handler(c: Z3_context, h: Z3_error_handler);
    Z3_sort_to_ast(c: Z3_context, s: Z3_sort) -> Option<Z3_ast>;
}
