//! The table of modules in `docs/architecture.md` is true.

use std::path::{Path, PathBuf};

use crate::support::{entries, read, root, stem};

/// The modules in the first column, from the top.
fn listed_modules() -> Vec<String> {
    let page = read(root().join("docs/architecture.md"));
    let table = page.lines().skip_while(|line| !line.starts_with("| Module |")).skip(2);
    let cells = table.map_while(|row| row.strip_prefix("| ")?.split(" |").next());
    cells.flat_map(|cell| cell.split(", ")).map(|name| name.replace('`', "")).collect()
}

fn files_under(path: &Path) -> Vec<PathBuf> {
    match path.is_dir() {
        true => entries(path).iter().flat_map(|entry| files_under(entry)).collect(),
        false => vec![path.into()],
    }
}

/// What follows each `crate::`. A braced list gives an empty name, which no table has.
fn imports(source: &str) -> impl Iterator<Item = &str> {
    let paths = source.split("crate::").skip(1);
    paths.filter_map(|path| path.split(|it: char| !it.is_alphanumeric() && it != '_').next())
}

#[test]
fn the_table_lists_every_module() {
    let folders = entries(root().join("src")).into_iter().filter(|it| it.join("mod.rs").exists());
    let mut listed = listed_modules();
    listed.sort();
    assert_eq!(listed, folders.map(|folder| stem(&folder).to_owned()).collect::<Vec<_>>());
}

#[test]
fn imports_point_down_the_table() {
    let modules = listed_modules();
    for (row, module) in modules.iter().enumerate() {
        for file in files_under(&root().join("src").join(module)) {
            for import in imports(&read(&file)) {
                let is_below = modules[row..].iter().any(|below| below == import);
                assert!(is_below, "{} imports `{import}`, which is not below it", file.display());
            }
        }
    }
}
