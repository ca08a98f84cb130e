//! Imports run one way, in this crate and in the plugin's.
//!
//! Among the modules of any one folder, none may reach itself by way of the others. A module and its
//! own children may use each other freely, and tests may use anything.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

type ModulePath = Vec<String>;
/// By module, the paths that its file names.
type Imports = BTreeMap<ModulePath, Vec<ModulePath>>;

/// The words and marks of a source file, without its comments and its tests.
fn tokens(source: &str) -> Vec<&str> {
    let code = source.split("#[cfg(test)]\nmod tests").next().unwrap();
    let is_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    let mut tokens = Vec::new();
    for line in code.lines() {
        let mut rest = line.split("//").next().unwrap().trim_start();
        while let Some(first) = rest.chars().next() {
            let len = match first {
                _ if is_word(first) => rest.find(|letter| !is_word(letter)).unwrap_or(rest.len()),
                _ if rest.starts_with("::") => 2,
                _ => first.len_utf8(),
            };
            tokens.push(&rest[..len]);
            rest = rest[len..].trim_start();
        }
    }
    tokens
}

/// Reads a path from the front of `tokens`, with a branch for each name in its braces.
fn read_paths(tokens: &mut &[&str], mut path: ModulePath, found: &mut Vec<ModulePath>) {
    loop {
        match *tokens.split_off_first().unwrap() {
            "crate" => path.clear(),
            "super" => drop(path.pop()),
            "self" => {}
            "{" => {
                while tokens[0] != "}" {
                    read_paths(tokens, path.clone(), found);
                    let end = tokens.iter().position(|&mark| mark == "," || mark == "}");
                    *tokens = &tokens[end.unwrap()..];
                    *tokens = tokens.strip_prefix(&[","]).unwrap_or(tokens);
                }
                *tokens = &tokens[1..];
                return;
            }
            name => path.push(name.to_owned()),
        }
        match tokens.strip_prefix(&["::"]) {
            Some(rest) => *tokens = rest,
            None => return found.push(path),
        }
    }
}

fn paths_in(source: &str, module: &ModulePath) -> Vec<ModulePath> {
    let (tokens, mut found) = (tokens(source), Vec::new());
    let mut rest = &tokens[..];
    while !rest.is_empty() {
        match rest {
            ["crate" | "super", "::", ..] => read_paths(&mut rest, module.clone(), &mut found),
            ["use", ..] => {
                rest = &rest[1..];
                read_paths(&mut rest, module.clone(), &mut found);
            }
            _ => rest = &rest[1..],
        }
    }
    found
}

fn read_folder(folder: &Path, parent: &ModulePath, imports: &mut Imports) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let mut module = parent.clone();
        match path.file_stem().unwrap().to_str().unwrap() {
            "bin" | "tests" => continue,
            "lib" | "mod" => {}
            name => module.push(name.to_owned()),
        }
        if path.is_dir() {
            read_folder(&path, &module, imports);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let source = fs::read_to_string(&path).unwrap().replace('\r', "");
            let paths = paths_in(&source, &module);
            imports.insert(module, paths);
        }
    }
}

/// The module that defines what `path` names. One that only passes on a child's item does not.
fn home(imports: &Imports, path: &[String]) -> ModulePath {
    let is_module = |len: &usize| imports.contains_key(&path[..*len]);
    let len = (0..=path.len()).rfind(is_module).unwrap();
    let (module, item) = (&path[..len], path.get(len));
    let is_from_child = |other: &&ModulePath| {
        other.len() > len + 1
            && other.last() == item
            && other.starts_with(module)
            && imports.contains_key(&other[..len + 1])
    };
    match imports[module].iter().find(is_from_child) {
        Some(other) => home(imports, other),
        None => module.to_vec(),
    }
}

/// Each import between the modules of one folder that lies on a circle.
fn circles(imports: &Imports) -> Vec<String> {
    let mut edges = BTreeMap::new();
    for (module, paths) in imports {
        for target in paths.iter().map(|path| home(imports, path)) {
            if let Some(fork) = module.iter().zip(&target).position(|(a, b)| a != b) {
                let edge = (module[..=fork].to_vec(), target[..=fork].to_vec());
                edges.insert(edge, [module.join("::"), target.join("::")].join(" uses "));
            }
        }
    }
    let leads_back = |(from, to): &(ModulePath, ModulePath)| {
        let (mut seen, mut open) = (BTreeSet::new(), vec![to]);
        while let Some(next) = open.pop() {
            let onward = edges.keys().filter(|edge| edge.0 == *next);
            open.extend(onward.map(|edge| &edge.1).filter(|&end| seen.insert(end)));
        }
        seen.contains(from)
    };
    let on_circles = edges.iter().filter(|(edge, _)| leads_back(edge));
    on_circles.map(|(_, words)| words.clone()).collect()
}

#[test]
fn imports_run_one_way() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let found = ["src", "../plugin/src"].map(|folder| {
        let mut imports = Imports::new();
        read_folder(&root.join(folder), &Vec::new(), &mut imports);
        circles(&imports)
    });
    assert!(found.iter().all(Vec::is_empty), "{found:#?}");
}

#[test]
fn a_circle_is_found_through_braces_children_and_the_root() {
    let imports_with = |inner: &str| -> Imports {
        let sources = [
            ("", "pub use low::Thing;"),
            ("high", "use crate::{other::{self as o, X}, Thing};"),
            ("low", ""),
            ("low inner", inner),
        ];
        let read = |(name, source): (&str, &str)| {
            let module = name.split_whitespace().map(str::to_owned).collect();
            let paths = paths_in(source, &module);
            (module, paths)
        };
        sources.into_iter().map(read).collect()
    };
    assert!(circles(&imports_with("use super::Thing; // crate::high::f")).is_empty());
    assert_eq!(
        circles(&imports_with("fn f() { super::super::high::g(); }")),
        ["high uses low", "low::inner uses high"]
    );
}
