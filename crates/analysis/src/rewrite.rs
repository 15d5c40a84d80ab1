//! A design file's text with some keys changed, and its comments and layout kept.

use jsonc_parser::ParseOptions;
use jsonc_parser::cst::{CstInputValue, CstObject, CstRootNode};
use srfix_design::internal::Edit;
use toml_edit::{DocumentMut, InlineTable, Item, Table, TableLike, Value};

/// The keys of an edit's path. An instance's `set` has the rest of the path as one key.
fn keys(path: &str) -> Vec<&str> {
    match path.splitn(4, '.').collect::<Vec<_>>()[..] {
        ["instances", name, "set", rest] => vec!["instances", name, "set", rest],
        _ => path.split('.').collect(),
    }
}

/// The key that a table's short form, which is one string, stands for.
fn short_key(section: &str) -> &'static str {
    match section {
        "inputs" => "format",
        "registers" => "next",
        _ => "expr",
    }
}

/// `None` if the text has no place for an edit. A parameter's path must begin with its table.
pub(crate) fn rewritten(text: &str, edits: &[Edit]) -> Option<String> {
    if text.trim_start().starts_with('{') {
        let root = CstRootNode::parse(text, &ParseOptions::default()).ok()?;
        edits.iter().try_for_each(|edit| edit_json(root.object_value()?, edit))?;
        return Some(root.to_string());
    }
    let mut document: DocumentMut = text.parse().ok()?;
    edits.iter().try_for_each(|edit| edit_toml(document.as_table_mut(), edit))?;
    Some(document.to_string())
}

fn edit_toml(root: &mut Table, edit: &Edit) -> Option<()> {
    let keys = keys(&edit.path);
    let (key, tables) = keys.split_last()?;
    let Some((innermost, outer)) = tables.split_last() else { return set(root, key, edit) };
    let empty = || Item::Value(InlineTable::new().into());
    let mut parent: &mut dyn TableLike = root;
    for name in outer {
        parent = parent.entry(name).or_insert_with(empty).as_table_like_mut()?;
    }
    let item = parent.entry(innermost).or_insert_with(empty);
    if let Some(short) = item.as_value_mut().filter(|value| value.is_str()) {
        let decor = short.decor().clone();
        let whole =
            InlineTable::from_iter([(short_key(keys[0]), short.clone().decorated(" ", ""))]);
        *short = whole.into();
        *short.decor_mut() = decor;
    }
    set(item.as_table_like_mut()?, key, edit)?;
    // The space before the closing brace belongs to the last value, which may have changed.
    let is_one_line = |table: &InlineTable| {
        let bare = Value::from(table.clone()).decorated("", "");
        !bare.to_string().contains('\n')
    };
    if let Some(table) = item.as_inline_table_mut().filter(|table| is_one_line(table)) {
        table.fmt();
    }
    Some(())
}

fn set(table: &mut dyn TableLike, key: &str, edit: &Edit) -> Option<()> {
    let Some(text) = &edit.value else {
        table.remove(key);
        return Some(());
    };
    let is_bare =
        |value: &Value| value.is_array() || value.is_bool() || text.parse::<i64>().is_ok();
    let mut value = text.parse().ok().filter(is_bare).unwrap_or_else(|| Value::from(text));
    match table.get_mut(key).and_then(Item::as_value_mut) {
        Some(old) => {
            *value.decor_mut() = old.decor().clone();
            *old = value;
        }
        None => drop(table.insert(key, Item::Value(value))),
    }
    Some(())
}

fn edit_json(mut table: CstObject, edit: &Edit) -> Option<()> {
    let keys = keys(&edit.path);
    let (key, tables) = keys.split_last()?;
    for name in tables {
        let short =
            table.get(name).and_then(|entry| Some((entry.value()?.as_string_lit()?, entry)));
        if let Some((text, entry)) = short {
            let text = CstInputValue::String(text.decoded_value().ok()?);
            entry.set_value(CstInputValue::Object(vec![(short_key(keys[0]).to_owned(), text)]));
        }
        table = table.object_value_or_set(name);
    }
    let value = |text: &str| {
        text.parse().map_or(CstInputValue::String(text.to_owned()), CstInputValue::Bool)
    };
    match (table.get(key), edit.value.as_deref().map(value)) {
        (Some(entry), Some(value)) => entry.set_value(value),
        (Some(entry), None) => entry.remove(),
        (None, Some(value)) => drop(table.append(key, value)),
        (None, None) => {}
    }
    Some(())
}
