//! `--at TYPE`: the type at which unseen code uses a program's value.

use crate::base::language::Language;
use crate::check::{Document, Failure};
use crate::diagnostic::{Code, Diagnostic, quote};
use crate::source::Sources;
use crate::syntax::ast::ExprKind;
use crate::types::{Relation, Ty, Types};

pub struct ContextType {
    pub types: Types,
    pub ty: Ty,
}

impl ContextType {
    /// Reads a type as the program would, and refuses one at which its value cannot be used.
    pub fn read(text: &str, document: &Document) -> Result<Self, Failure> {
        let Document { program, typing, .. } = document;
        let error = |message: &str| Diagnostic::error(message).code(Code::Settings);
        let Self { mut types, ty } = Self::parse(text, &document.sources).map_err(|problem| {
            vec![error(&format!("`--at` needs a type, not {}: {problem}", quote(text)))]
        })?;
        let Some(last) = program.last_expression().filter(|_| !program.is_modular) else {
            let error = error("`--at` needs a single file that has a last expression");
            return Err(vec![error.hint("for definitions and modules, use `--mode`")]);
        };
        let own = types.import(&typing.types, [typing.exprs[last]])[0];
        if !types.holds(own, Relation::Consistent, ty) {
            let [own, ty] = [own, ty].map(|ty| quote(&types.show(ty)));
            let error = error(&format!("the last expression cannot be used at {ty}"));
            return Err(vec![
                error.label(program.exprs[last].span, format!("this has type {own}")),
            ]);
        }
        Ok(Self { types, ty })
    }

    /// The type is read as that of a parameter, in a program of its own.
    fn parse(text: &str, like: &Sources) -> Result<Self, String> {
        let function = match like.language {
            Language::Grift => format!("(lambda ([x : {text}\n]) x)"),
            Language::Gtlc => format!("fun x : {text}\n. x"),
        };
        let Document { program, typing, .. } = Document::well_typed(&like.like(function))
            .map_err(|mut errors| errors.swap_remove(0).message)?;
        match &program.exprs.raw[..] {
            [body, _] if matches!(body.kind, ExprKind::Variable(_)) => {
                Ok(Self { ty: typing.exprs.raw[0], types: typing.types })
            }
            _ => Err("there is more after it".into()),
        }
    }
}
