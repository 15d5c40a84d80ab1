//! Runs the examples of the README and of `docs/`.
//!
//! A block after `<!-- file: NAME -->` is written to that file. In a `console` block each `$` line is
//! run, and must print what follows it, where `...` stands for any text.

use std::fs;

use crate::support::{Desk, repository};

fn matches(printed: &str, wanted: &str) -> bool {
    let Some((start, rest)) = wanted.split_once("...") else { return printed == wanted };
    let rest = rest.strip_prefix('\n').unwrap_or(rest);
    printed.strip_prefix(start).is_some_and(|left| {
        (0..=left.len()).any(|skipped| left.get(skipped..).is_some_and(|left| matches(left, rest)))
    })
}

fn pages() -> Vec<std::path::PathBuf> {
    let docs = fs::read_dir(repository("docs")).unwrap().map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().unwrap() == "md").chain([repository("README.md")]).collect()
}

#[test]
fn every_example_prints_what_is_shown() {
    let mut commands = 0;
    for page in pages() {
        let (text, desk) = (fs::read_to_string(&page).unwrap(), Desk::new());
        for [before, block] in text.split("```").collect::<Vec<_>>().as_chunks().0 {
            let (language, body) = block.split_once('\n').unwrap();
            if let Some((_, name)) =
                before.strip_suffix(" -->\n").and_then(|rest| rest.rsplit_once("<!-- file: "))
            {
                desk.write(name, body);
            }
            for example in
                format!("\n{body}").split("\n$ ").skip(1).filter(|_| language == "console")
            {
                let (command, wanted) = example.split_once('\n').unwrap_or((example, ""));
                let outcome = desk.sh(command).is(i32::from(wanted.contains("FAIL")), &[]);
                assert!(
                    matches(outcome.out.trim_end(), wanted.trim_end()),
                    "{}: {command}\n{}",
                    page.display(),
                    outcome.out
                );
                commands += 1;
            }
        }
    }
    assert!(commands >= 15, "{commands}");
}

#[test]
fn every_link_leads_somewhere() {
    for page in pages() {
        for link in fs::read_to_string(&page)
            .unwrap()
            .split("](")
            .skip(1)
            .map(|rest| rest.split(')').next().unwrap())
        {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let slug = |heading: &str| {
                heading
                    .trim_start_matches(['#', ' '])
                    .to_lowercase()
                    .replace(' ', "-")
                    .replace(['`', '?', ','], "")
            };
            let has_anchor = || {
                fs::read_to_string(&target)
                    .unwrap()
                    .lines()
                    .any(|line| line.starts_with('#') && slug(line) == anchor)
            };
            assert!(
                target.exists() && (anchor.is_empty() || has_anchor()),
                "{}: {link}",
                page.display()
            );
        }
    }
}
