//! `workspace/symbol`, the one request that is about no document.

use std::path::PathBuf;

use gen_lsp_types::{Location, SymbolKind, Uri};
use serde_json::{Value, json};

use super::documents::{Open, buffers};
use super::text::{Text, Units};
use super::uri;
use crate::ide::{self, Found};
use crate::workspace::files::is_stdin;
use crate::workspace::settings::Layer;
use crate::workspace::{Search, Workspace};

pub struct SymbolSearch {
    pub query: String,
    pub folders: Vec<PathBuf>,
    pub open: Vec<Open>,
    pub settings: Search,
    pub units: Units,
}

/// The paths of a list of workspace folders.
pub fn folders(list: &Value) -> Vec<PathBuf> {
    list.as_array().into_iter().flatten().filter_map(|folder| folder_at(&folder["uri"])).collect()
}

/// Older clients name one root, in one of two ways.
pub fn first_folders(initialize: &Value) -> Vec<PathBuf> {
    let mut all = folders(&initialize["workspaceFolders"]);
    if all.is_empty() {
        all.extend(
            folder_at(&initialize["rootUri"])
                .or(initialize["rootPath"].as_str().map(PathBuf::from)),
        );
    }
    all
}

fn folder_at(uri: &Value) -> Option<PathBuf> {
    uri::to_path(&Uri(uri.as_str()?.into()))
}

impl SymbolSearch {
    pub fn answer(mut self) -> Value {
        self.open.retain(|open| !is_stdin(&open.path) && !open.is_settings());
        let Ok(workspace) = Workspace::new(Layer::default(), self.settings, buffers(&self.open))
        else {
            return json!([]);
        };
        let (paths, mut symbols) =
            (self.open.iter().map(|open| open.path.clone()).collect(), Vec::new());
        for Found { file, definitions } in
            ide::search(&workspace, paths, &self.folders, &self.query)
        {
            let open = self.open.iter().find(|open| open.identity == file.identity);
            let uri = open.map_or_else(|| uri::of_path(&file.path), |open| open.uri.clone());
            let text = Text::new(file.source.text.as_str().into(), self.units);
            for definition in definitions {
                let kind = if definition.is_function {
                    SymbolKind::Function
                } else {
                    SymbolKind::Variable
                };
                let location = Location { uri: uri.clone(), range: text.range(&definition.range) };
                symbols
                    .push(json!({ "name": definition.name, "kind": kind, "location": location }));
            }
        }
        symbols.into()
    }
}
