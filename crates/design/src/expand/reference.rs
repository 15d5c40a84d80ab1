//! Finds what a name with its indices stands for.

use std::fmt::Write;

use srfix_core::Exact;
use srfix_graph::Table;

use super::{Context, Part, whole};
use crate::diagnostic::{Fault, Span};
use crate::document::did_you_mean;
use crate::expr::{Among, Expr, Form, Indexed};
use crate::template::{Segment, Template};

enum Index {
    Fixed(usize),
    AtRunTime(Expr),
}

/// What a reference can name, as its segments are read.
struct Found {
    /// The reference so far, with `[]` for an index at run time.
    text: String,
    /// The names that those indices can select, in row-major order. Empty until there is one.
    names: Vec<String>,
    indices: Vec<(Expr, usize)>,
}

impl Found {
    fn new(name: &str) -> Self {
        // With room for its indices, since a large design has a million references.
        let text = String::with_capacity(name.len() + 16) + name;
        Self { text, names: Vec::new(), indices: Vec::new() }
    }

    fn candidates(&self) -> &[String] {
        if self.indices.is_empty() { std::slice::from_ref(&self.text) } else { &self.names }
    }

    fn append(&mut self, suffix: std::fmt::Arguments<'_>) {
        for name in self.names.iter_mut().chain([&mut self.text]) {
            name.write_fmt(suffix).expect("a string takes any text");
        }
    }
}

impl<'a> Context<'a> {
    pub(super) fn reference(
        &mut self,
        segments: &'a [Segment],
        span: &Span,
    ) -> Result<Part, Fault> {
        let scope = self.scope;
        let first = &segments[0];
        if segments.len() == 1 && first.indices.is_empty() {
            if let Some(value) = self.number(&first.name) {
                return Ok(Part::computed(Exact::from_dyadic(value, 0), span));
            } else if !scope.shapes.contains_key(&first.name) {
                return self.named(first.name.clone(), span);
            }
        }
        if let (Some(table), 1) = (scope.tables.get(&first.name), segments.len()) {
            return self.of_table(table, first, span);
        }
        let mut found = Found::new(&first.name);
        self.add_indices(&mut found, first, span)?;
        for segment in &segments[1..] {
            found
                .candidates()
                .iter()
                .try_for_each(|name| self.check_output(name, segment, span))?;
            found.append(format_args!(".{}", segment.name));
            self.add_indices(&mut found, segment, span)?;
        }
        let Found { text, names, indices } = found;
        if indices.is_empty() {
            return self.named(text, span);
        }
        let indexed = Indexed { text, indices, among: Among::Names(names) };
        Ok(at_run_time(indexed, span))
    }

    fn named(&self, name: String, span: &Span) -> Result<Part, Fault> {
        if let Some(outputs) = self.scope.instances.get(&name) {
            let output = outputs.first().map_or("y", String::as_str);
            let fix = format!("name one of its outputs, as in {name}.{output}");
            return Err(Fault::new(span, format!("`{name}` is an instance"), fix));
        }
        let is_fixed = self
            .scope
            .word(&name)
            .is_some_and(|word| word.format().float().is_none() || word.finite().is_some());
        let expr = Expr { span: span.clone(), form: Form::Name(name) };
        Ok(Part { expr, is_fixed, is_computed: false })
    }

    fn of_table(
        &mut self,
        table: &Table,
        segment: &'a Segment,
        span: &Span,
    ) -> Result<Part, Fault> {
        check_rank(&table.name, &table.shape, segment, span)?;
        let mut name = table.name.clone();
        let mut position = Some(0);
        let mut indices = Vec::new();
        for (template, &length) in segment.indices.iter().zip(&table.shape) {
            match self.index(template, length, &table.name)? {
                Index::Fixed(index) => {
                    write!(name, "[{index}]").expect("a string takes any text");
                    position = position.map(|row| row * length + index);
                    indices.push((Expr::number(index as u64, &template.span), length));
                }
                Index::AtRunTime(index) => {
                    position = None;
                    indices.push((index, length));
                }
            }
        }
        if let Some(position) = position {
            self.scope.add_element(&name, table, position);
            return self.named(name, span);
        }
        let text = table.name.clone() + &"[]".repeat(indices.len());
        Ok(at_run_time(Indexed { text, indices, among: Among::Table(table.name.clone()) }, span))
    }

    fn add_indices(
        &mut self,
        found: &mut Found,
        segment: &'a Segment,
        span: &Span,
    ) -> Result<(), Fault> {
        let scope = self.scope;
        let Some(shape) = scope.shapes.get(&found.candidates()[0]) else {
            return self.add_to_no_array(found, segment, span);
        };
        if found.candidates()[1..].iter().any(|name| scope.shapes.get(name) != Some(shape)) {
            let cause = format!("the instances differ in the length of `{}`", segment.name);
            return Err(Fault::new(span, cause, "use a fixed index for the instance"));
        }
        check_rank(&found.text, shape, segment, span)?;
        for (template, &length) in segment.indices.iter().zip(shape) {
            match self.index(template, length, &segment.name)? {
                Index::Fixed(index) => found.append(format_args!("[{index}]")),
                Index::AtRunTime(index) => {
                    scope.spend(found.candidates().len() * length, span)?;
                    let row = |name: &String| {
                        (0..length).map(|at| format!("{name}[{at}]")).collect::<Vec<_>>()
                    };
                    found.names = found.candidates().iter().flat_map(row).collect();
                    found.text.push_str("[]");
                    found.indices.push((index, length));
                }
            }
        }
        Ok(())
    }

    /// What is no array takes indices only if it is a single element that an instance outputs.
    fn add_to_no_array(
        &self,
        found: &mut Found,
        segment: &Segment,
        span: &Span,
    ) -> Result<(), Fault> {
        let is_member = found.text.contains('.');
        if !is_member && !segment.indices.is_empty() {
            let name = &segment.name;
            if !self.scope.declared.contains_key(name) && self.number(name).is_none() {
                return Err(self.undefined(name, span, "declare it, with for = \"i < N\""));
            }
            let fix = format!("declare it with `for`; for one bit of it, write bits({name}, 3, 3)");
            return Err(Fault::new(span, format!("`{name}` is not an array"), fix));
        }
        for template in &segment.indices {
            found.append(format_args!("[{}]", self.fixed_whole(template)?));
        }
        let is_missing = |name: &&String| is_member && !self.scope.lone_outputs.contains(*name);
        match found.candidates().iter().find(is_missing) {
            Some(name) => {
                let fix = "add it to the `outputs` of that design";
                Err(Fault::new(span, format!("`{name}` is not an output of the instance"), fix))
            }
            None => Ok(()),
        }
    }

    fn check_output(&self, instance: &str, member: &Segment, span: &Span) -> Result<(), Fault> {
        let Some(outputs) = self.scope.instances.get(instance) else {
            if !self.scope.declared.contains_key(instance) && !instance.contains(['[', '.']) {
                return Err(self.undefined(instance, span, "declare it under [instances]"));
            }
            let fix = "only the outputs of an instance are read with a dot";
            return Err(Fault::new(span, format!("`{instance}` is not an instance"), fix));
        };
        if outputs.contains(&member.name) {
            return Ok(());
        }
        let names = || outputs.iter().map(String::as_str);
        let fix = did_you_mean(&member.name, names())
            .unwrap_or_else(|| format!("it has: {}", names().collect::<Vec<_>>().join(", ")));
        Err(Fault::new(span, format!("`{instance}` has no output `{}`", member.name), fix))
    }

    fn index(
        &mut self,
        template: &'a Template,
        length: usize,
        array: &str,
    ) -> Result<Index, Fault> {
        let span = &template.span;
        if length == 0 {
            let fix = "guard it with a fixed condition, as in N > 0 ? d[0] : 0";
            return Err(Fault::new(span, format!("`{array}` has no elements"), fix));
        }
        // The usual index needs no arithmetic.
        if let Some(index) = template.bare_name().and_then(|name| self.index_named(name))
            && index < length
        {
            self.scope.spend(1, span)?;
            return Ok(Index::Fixed(index));
        }
        let part = self.part(template)?;
        if !part.is_fixed {
            return Ok(Index::AtRunTime(part.expr));
        }
        let index = whole(&self.value_of(&part.expr)?, span)?;
        let inside = usize::try_from(&index).ok().filter(|&index| index < length);
        inside.map(Index::Fixed).ok_or_else(|| {
            let cause =
                format!("this index is {index}, but `{array}` goes from 0 to {}", length - 1);
            let fix = "change the bound, or guard the end, as in i == 0 ? x : d[i - 1]";
            Fault::new(span, cause, fix)
        })
    }
}

fn at_run_time(indexed: Indexed, span: &Span) -> Part {
    let expr = Expr { span: span.clone(), form: Form::Indexed(Box::new(indexed)) };
    Part { expr, is_fixed: false, is_computed: false }
}

fn check_rank(array: &str, shape: &[usize], segment: &Segment, span: &Span) -> Result<(), Fault> {
    if segment.indices.len() == shape.len() {
        return Ok(());
    }
    let lengths: Vec<String> = shape.iter().map(usize::to_string).collect();
    let cause = format!("`{array}` is an array of {}", lengths.join(" by "));
    let fix = format!("name one element, as in {array}{}", "[0]".repeat(shape.len()));
    Err(Fault::new(span, cause, fix))
}
