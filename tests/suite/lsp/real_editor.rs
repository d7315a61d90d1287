//! Neovim, without a screen, and with the manual's own set-up.

use super::SUMS;
use crate::support::sandbox::Sandbox;
use crate::support::{read, root, say_skipped};

#[test]
fn neovim_annotates_retypes_renames_and_completes() {
    let manual = read(root().join("docs/editors.md"));
    let (_, from_setup) = manual.split_once("```lua\n").unwrap();
    let folder = Sandbox::with(&[
        ("é a.grift", &format!("{SUMS}(+ 1 #t)\n")),
        ("setup.lua", from_setup.split_once("```").unwrap().0),
        ("drive.lua", &read(root().join("tests/suite/lsp/neovim.lua"))),
    ]);
    if folder.shell("command -v nvim", b"").code != 0 {
        assert!(std::env::var_os("REQUIRE_NEOVIM").is_none(), "Neovim is missing");
        return say_skipped("Neovim is not installed");
    }
    let script =
        "XDG_STATE_HOME=$PWD XDG_CACHE_HOME=$PWD nvim --headless --clean -n -c 'luafile drive.lua'";
    let seen = folder.shell(script, b"").exits(0).json();
    assert_eq!(seen["diagnostic"], "4:5 type-error");
    assert_eq!(seen["buffer"], SUMS.replace("(inc x)", "(inc [x : Int]) : Int") + "(+ 1 2)");
    assert_eq!(seen["retyped"], "(define (same [z : Float]) : Float z) (same #i1)");
    assert_eq!([&seen["renamed"], &seen["completed"]], ["(inc (echo ", "(inc (echo (twice"]);
    // The manual's set-up, and with it the hints, needs Neovim 0.11.
    if seen["has_hints"] == true {
        assert_eq!(seen["hints"], "1:16: Int 1:17: Int");
    }
}
