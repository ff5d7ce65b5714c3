//! Taking values out of a TOML table, with errors that give the file, the line and a way forward.

use std::ops::Range;

use anyhow::{Error, Result, anyhow};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::value::suggest;

/// Reads one value, or says what is wrong with it.
type Parse<'p, T> = &'p dyn Fn(&DeValue<'_>) -> Result<T, String>;

#[derive(Clone, Copy)]
pub(super) struct Document<'a> {
    pub name: &'a str,
    pub text: &'a str,
}

impl<'a> Document<'a> {
    pub fn parse(self) -> Result<DeTable<'a>> {
        DeTable::parse(self.text).map(Spanned::into_inner).map_err(|error| {
            let hint = "write `key = value`, with text in quotes and several values in [brackets]";
            self.error(error.span().unwrap_or(0..0), &format!("{}; {hint}", error.message()))
        })
    }

    pub fn error(self, span: Range<usize>, message: &str) -> Error {
        let line = 1 + self.text.bytes().take(span.start).filter(|&byte| byte == b'\n').count();
        let shown: String =
            self.text.lines().nth(line - 1).unwrap_or("").chars().take(100).collect();
        anyhow!("{}:{line}: {message}\n  {line} | {shown}", self.name)
    }

    pub fn refuse_unknown_keys(self, table: &DeTable<'_>, known: &[&str]) -> Result<()> {
        let unknown = table.keys().filter(|key| !known.contains(&&**key.get_ref()));
        unknown.min_by_key(|key| key.span().start).map_or(Ok(()), |key| {
            let (span, key) = (key.span(), key.get_ref());
            Err(self.error(span, &format!("there is no key {key:?} here; {}", suggest(key, known))))
        })
    }
}

/// Tables, innermost first. A key that one lacks is looked for in the next.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    pub document: Document<'a>,
    pub tables: &'a [&'a DeTable<'a>],
}

impl<'a> Scope<'a> {
    pub fn get(self, key: &str) -> Option<&'a Spanned<DeValue<'a>>> {
        self.tables.iter().find_map(|table| table.get(key))
    }

    /// An error at the value of `key`.
    pub fn error(self, key: &str, message: &str) -> Error {
        self.document.error(self.get(key).map_or(0..0, Spanned::span), message)
    }

    pub fn one<T>(self, key: &str, parse: Parse<'_, T>) -> Result<Option<T>> {
        let Some(value) = self.get(key) else { return Ok(None) };
        Ok(Some(parse(value.get_ref()).map_err(|why| self.refuse(key, value, why))?))
    }

    /// A value or a list of them.
    pub fn many<T>(self, key: &str, parse: Parse<'_, T>) -> Result<Option<Vec<T>>> {
        let Some(values) = self.list(key)? else { return Ok(None) };
        let mut parsed: Vec<T> = Vec::new();
        for value in values {
            parsed.push(parse(value.get_ref()).map_err(|why| self.refuse(key, value, why))?);
        }
        Ok(Some(parsed))
    }

    fn list(self, key: &str) -> Result<Option<&'a [Spanned<DeValue<'a>>]>> {
        let Some(value) = self.get(key) else { return Ok(None) };
        match value.get_ref().as_array().map_or(std::slice::from_ref(value), |list| list) {
            [] => {
                Err(self.error(key, &format!("{key} is an empty list; add a value, or delete it")))
            }
            values => Ok(Some(values)),
        }
    }

    fn refuse(self, key: &str, value: &Spanned<DeValue<'_>>, why: String) -> Error {
        self.document.error(value.span(), &format!("{key}: {why}"))
    }
}
