//! Two versions of a program side by side: their types (`compare`) and their runs (`verify`).

pub mod align;
pub mod compare;
pub mod verify;
