//! Names every public item of the release, with its signature, fields, variants and traits. Nothing
//! here is run: a change that would break a user's program stops it from compiling.
//!
//! Add to it at a release, and never change what is here.
#![allow(dead_code, clippy::type_complexity)]

use std::panic::{RefUnwindSafe, UnwindSafe};

macro_rules! implements {
    ($type:ty: $($trait:path),*) => {
        $({
            fn check<T: $trait>() {}
            check::<$type>();
        })*
    };
}

macro_rules! fields {
    ($type:ty, $($name:ident: $field:ty),*) => {
        $(let _: for<'a> fn(&'a $type) -> &'a $field = |it| &it.$name;)*
    };
}

mod of_generate;
mod of_input;
mod of_io;
mod of_root;
mod of_stream;
mod of_track;

trait AutoTraits {}

impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> AutoTraits for T {}
