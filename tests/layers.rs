//! Imports go one way: a folder of `src` uses only those above it in the table of `docs/architecture.md`, and no two
//! files use each other. Test code may use anything.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use syn::visit::{self, Visit};
use syn::{Attribute, ItemMod, ItemUse, UseTree};

/// The names on the way from the crate's root.
type ModulePath = Vec<String>;
/// The text of each file, by its module.
type Sources = BTreeMap<ModulePath, String>;

/// Collects the paths that one file names, each from the crate's root.
struct Paths<'a> {
    module: &'a [String],
    found: Vec<ModulePath>,
    /// Those that may lead into the module's own files, as a `mod.rs` exports them.
    relative: Vec<ModulePath>,
}

impl Paths<'_> {
    fn add(&mut self, names: &[String]) {
        let supers = names.iter().take_while(|name| *name == "super").count();
        if supers > 0 {
            self.found.push([&self.module[..self.module.len().saturating_sub(supers)], &names[supers..]].concat());
        } else if names.first().is_some_and(|name| name == "crate") {
            self.found.push(names[1..].to_vec());
        } else if names.len() > 1 {
            self.relative.push([self.module, names].concat());
        }
    }

    fn add_tree(&mut self, prefix: &[String], tree: &UseTree) {
        let with = |name: &syn::Ident| [prefix, &[name.to_string()]].concat();
        match tree {
            UseTree::Path(path) => self.add_tree(&with(&path.ident), &path.tree),
            UseTree::Name(leaf) => self.add(&with(&leaf.ident)),
            UseTree::Rename(leaf) => self.add(&with(&leaf.ident)),
            UseTree::Glob(_) => self.add(prefix),
            UseTree::Group(group) => group.items.iter().for_each(|item| self.add_tree(prefix, item)),
        }
    }
}

impl Visit<'_> for Paths<'_> {
    fn visit_item_mod(&mut self, item: &ItemMod) {
        let is_test = |attribute: &Attribute| attribute.parse_args::<syn::Ident>().is_ok_and(|word| word == "test");
        if !item.attrs.iter().any(is_test) {
            visit::visit_item_mod(self, item);
        }
    }

    fn visit_item_use(&mut self, item: &ItemUse) {
        self.add_tree(&[], &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.add(&Vec::from_iter(path.segments.iter().map(|segment| segment.ident.to_string())));
        visit::visit_path(self, path);
    }

    /// `pub(super)` uses nothing.
    fn visit_visibility(&mut self, _: &syn::Visibility) {}
}

fn read_sources(folder: &Path, module: &[String], sources: &mut Sources) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let inner = if name == "mod" { module.to_vec() } else { [module, &[name.to_owned()]].concat() };
        if ["tests", "testing"].contains(&name) || (module.is_empty() && ["lib", "main"].contains(&name)) {
            continue;
        } else if path.is_dir() {
            read_sources(&path, &inner, sources);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            sources.insert(inner, fs::read_to_string(&path).unwrap());
        }
    }
}

/// `layers` are the top-level modules, lowest first.
fn faults(sources: &Sources, layers: &[&str]) -> BTreeSet<String> {
    let (mut faults, mut uses) = (BTreeSet::new(), BTreeSet::new());
    let rank = |module: &[String]| layers.iter().position(|layer| module.first().is_some_and(|name| name == layer));
    let mut all: BTreeMap<&[String], Paths> = BTreeMap::new();
    for (module, text) in sources {
        let paths = all.entry(module).or_insert(Paths { module, found: Vec::new(), relative: Vec::new() });
        paths.visit_file(&syn::parse_file(text).unwrap());
    }
    let file_of = |path: &[String]| (1..=path.len()).rev().find_map(|length| all.get(&path[..length]));
    // A name that a `mod.rs` exports stands for the file that it comes from.
    let defining_file = |path: &[String]| {
        let file = file_of(path)?;
        let export = file.relative.iter().find(|export| export.last() == path.get(file.module.len()));
        Some(export.and_then(|export| file_of(export)).unwrap_or(file).module)
    };
    for (&module, paths) in &all {
        if rank(module).is_none() {
            faults.insert(format!("{} is not in the table", module[0]));
        }
        for path in &paths.found {
            // What the crate's root exports belongs to no layer, so it may not be used either.
            if rank(path).is_none_or(|used| Some(used) > rank(module)) {
                faults.insert(format!("{} uses {}", module.join("::"), path.join("::")));
            }
            uses.extend(defining_file(path).map(|file| (module, file)));
        }
    }
    // A folder's `mod.rs` declares its files, which in turn use what it defines.
    let is_mutual = |&&(a, b): &&(&[String], &[String])| a < b && !b.starts_with(a) && uses.contains(&(b, a));
    let pairs = uses.iter().filter(is_mutual);
    faults.extend(pairs.map(|(a, b)| format!("{} and {} use each other", a.join("::"), b.join("::"))));
    faults
}

#[test]
fn imports_go_one_way() {
    let (root, mut sources) = (Path::new(env!("CARGO_MANIFEST_DIR")), Sources::new());
    read_sources(&root.join("src"), &[], &mut sources);
    let page = fs::read_to_string(root.join("docs/architecture.md")).unwrap();
    let table = page.lines().skip_while(|line| !line.starts_with("| module |")).skip(2);
    let layers: Vec<&str> = table.map_while(|line| line.strip_prefix("| `")?.split('`').next()).collect();
    assert!(layers.iter().all(|&layer| sources.contains_key(&vec![layer.to_owned()])), "{layers:?}");
    assert_eq!(faults(&sources, &layers), BTreeSet::new());
}

#[test]
fn each_way_of_importing_backwards_is_noticed() {
    let faults_of = |text: &str| {
        let files = [
            ("low", "pub use b::B;"),
            ("low::a", text),
            ("low::b", "use super::a::A;"),
            ("high", "use crate::low::B;"),
        ];
        let sources = files.map(|(module, text)| (module.split("::").map(str::to_owned).collect(), text.to_owned()));
        Vec::from_iter(faults(&Sources::from(sources), &["low", "high"]))
    };
    for text in [
        "use crate::high::X;",
        "use crate::{low::C, high::{X as Y}};",
        "use super::super::high::X;",
        "fn f() -> Vec<crate::high::X> {}",
    ] {
        assert_eq!(faults_of(text), ["low::a uses high::X"], "{text}");
    }
    assert_eq!(faults_of("use crate::Exported;"), ["low::a uses Exported"]);
    for text in ["use super::b::B;", "use super::B;", "use crate::low::B;"] {
        assert_eq!(faults_of(text), ["low::a and low::b use each other"], "{text}");
    }
    assert_eq!(faults_of("pub(crate) struct A; #[cfg(test)] mod tests { use crate::high::X; }"), [""; 0]);
}
