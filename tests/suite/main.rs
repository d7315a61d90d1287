//! Tests through the public interface and the binary. They share one executable to link once.

mod support;

mod architecture;
mod bundled;
mod cases;
mod cast_classes;
mod causes;
mod commands;
mod corpus;
mod counts;
mod decisions;
mod docs;
mod errors;
mod evaluate;
mod explain;
mod files;
mod folders;
mod gtlc;
mod hazards;
mod json;
mod libraries;
mod limits;
mod modules;
mod order;
mod properties;
mod quirks;
mod real_compiler;
mod refactoring;
mod released;
mod reshaping;
mod run;
mod sharing;
mod values;
