//! Reads what the checks need from Rust source: the paths that it names, and its strings.

use std::collections::BTreeMap;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// A module's path from the crate's root, or a path as it was written.
pub type Segments = Vec<String>;

/// One file, without its comments and unit tests.
#[derive(Default)]
pub struct Module {
    pub file: String,
    pub paths: Vec<Segments>,
    /// The path behind each name that a `use` brings in.
    imports: BTreeMap<String, Segments>,
    pub strings: Vec<String>,
    /// Without spaces, such as `doc(hidden)`.
    pub attributes: Vec<String>,
}

pub struct Crate(pub BTreeMap<Segments, Module>);

impl Crate {
    /// Takes each file's path inside src/, and its text.
    pub fn new(files: impl IntoIterator<Item = (String, String)>) -> Self {
        let module = |(file, text): (String, String)| {
            let names = file.trim_end_matches(".rs").split('/');
            let path = names.filter(|name| !["lib", "mod"].contains(name)).map(String::from);
            let mut module = Module { file: file.clone(), ..Module::default() };
            module.scan(text.parse().unwrap());
            (path.collect(), module)
        };
        Self(files.into_iter().map(module).collect())
    }

    /// The module that defines what `path` names in the module `from`, through any re-exports.
    /// For another crate's item or a local one, that is `from` itself.
    pub fn resolve(&self, from: &[String], path: &[String]) -> Segments {
        let mut module = from.to_vec();
        for (index, name) in path.iter().enumerate() {
            let child = [&module[..], std::slice::from_ref(name)].concat();
            let import = self.0.get(&module).and_then(|it| it.imports.get(name));
            match (name.as_str(), import) {
                ("crate", _) => module.clear(),
                ("super", _) => _ = module.pop(),
                ("self", _) => {}
                _ if self.0.contains_key(&child) => module = child,
                (_, Some(import)) if import[0] != *name => {
                    return self.resolve(&module, &[import, &path[index + 1..]].concat());
                }
                _ => break,
            }
        }
        module
    }
}

impl Module {
    fn scan(&mut self, tokens: TokenStream) {
        let tokens: Vec<_> = tokens.into_iter().collect();
        let mut rest = &tokens[..];
        while let [first, later @ ..] = rest {
            rest = match (first, later) {
                (
                    _,
                    [TokenTree::Group(inner), later @ ..]
                    | [TokenTree::Punct(_), TokenTree::Group(inner), later @ ..],
                ) if is(first, "#") && inner.delimiter() == Delimiter::Bracket => {
                    let attribute = inner.stream().to_string().replace(' ', "");
                    let is_test = attribute == "cfg(test)";
                    self.attributes.push(attribute);
                    if is_test { after_item(later) } else { later }
                }
                (TokenTree::Ident(_), _) if is(first, "use") => self.path(Vec::new(), later, true),
                (TokenTree::Ident(_), _) if separator(later).is_some() => {
                    self.path(Vec::new(), rest, false)
                }
                (TokenTree::Group(group), _) => {
                    self.scan(group.stream());
                    later
                }
                (TokenTree::Literal(literal), _) => {
                    self.strings.push(literal.to_string());
                    later
                }
                _ => later,
            };
        }
    }

    /// Notes the paths that start with `path` and go on in `tokens`. Returns the tokens after them.
    fn path<'a>(
        &mut self,
        mut path: Segments,
        tokens: &'a [TokenTree],
        is_use: bool,
    ) -> &'a [TokenTree] {
        let mut rest = tokens;
        match tokens {
            [TokenTree::Group(group), later @ ..] => {
                let branches: Vec<_> = group.stream().into_iter().collect();
                for branch in branches.split(|it| is(it, ",")).filter(|it| !it.is_empty()) {
                    self.path(path.clone(), branch, is_use);
                }
                return later;
            }
            [TokenTree::Ident(name), later @ ..] => {
                path.extend((name != "self" || path.is_empty()).then(|| name.to_string()));
                match separator(later) {
                    Some(later) => return self.path(path, later, is_use),
                    None => rest = later,
                }
            }
            _ => {}
        }
        let name = match rest {
            [word, name, ..] if is(word, "as") => Some(name.to_string()),
            _ => path.last().cloned(),
        };
        self.imports.extend(name.filter(|_| is_use).map(|name| (name, path.clone())));
        self.paths.push(path);
        rest
    }
}

fn is(token: &TokenTree, text: &str) -> bool {
    !matches!(token, TokenTree::Group(_)) && token.to_string() == text
}

/// The tokens after a `::` at the start.
fn separator(tokens: &[TokenTree]) -> Option<&[TokenTree]> {
    let (colons, later) = tokens.split_at_checked(2)?;
    colons.iter().all(|it| is(it, ":")).then_some(later)
}

fn after_item(tokens: &[TokenTree]) -> &[TokenTree] {
    let is_body = |it: &_| matches!(it, TokenTree::Group(it) if it.delimiter() == Delimiter::Brace);
    let end = tokens.iter().position(|it| is(it, ";") || is_body(it));
    end.map_or(&[], |end| &tokens[end + 1..])
}
