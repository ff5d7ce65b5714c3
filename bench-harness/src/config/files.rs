//! The key files that a config names.

use std::path::PathBuf;

use anyhow::Result;
use indicatif::ProgressBar;
use itertools::Itertools;
use toml::de::DeValue;

use super::reader::Scope;
use super::value;
use crate::case::Source;
use crate::workload::Workload;
use crate::{keyfile, machine};

#[derive(Clone, Debug)]
pub(super) struct KeyFiles {
    /// The config's, which names are relative to.
    pub folder: PathBuf,
    pub column: Option<String>,
}

impl KeyFiles {
    /// Adds to `notes` what the reader has passed over.
    pub fn read(&self, names: &[String; 2], notes: &mut Vec<String>) -> Result<Workload> {
        let mut read = |name: &String| {
            // The dot keeps a file called `-` from meaning standard input.
            let path = PathBuf::from(".").join(&self.folder).join(name);
            let available: Option<u64> = machine::available_memory().map(|(bytes, _)| bytes);
            let file =
                keyfile::read(&path, self.column.as_deref(), available, &ProgressBar::hidden())?;
            notes.extend(file.notices);
            anyhow::Ok(file.keys)
        };
        Ok(Workload { left: read(&names[0])?, right: read(&names[1])? })
    }

    /// The sweep's pairs of files, if it has any. Each is read, to learn its sizes.
    pub fn sources(
        &self,
        scope: Scope<'_>,
        notes: &mut Vec<String>,
    ) -> Result<Option<Vec<Source>>> {
        let Some(pairs) = scope.one("files", &pairs)? else { return Ok(None) };
        let beside = scope.tables.iter().find(|table| table.contains_key("files"));
        let clash = ["n", "m", "overlap", "distribution"]
            .into_iter()
            .find(|key| beside.is_some_and(|it| it.contains_key(*key)));
        if let Some(key) = clash {
            return Err(scope.error(
                key,
                &format!("the files decide {key}; delete it, or use a [[sweep]] for each"),
            ));
        }
        let source = |files: [String; 2]| {
            let sets = self
                .read(&files, notes)
                .map_err(|error| scope.error("files", &format!("{error:#}")))?;
            let (n, m) = (sets.left.len(), sets.right.len());
            // Counted in place: nothing has yet checked that there is memory for more than the keys.
            let in_either: usize = sets.left.iter().merge(&sets.right).dedup().count();
            let shared = (n + m - in_either) as f64 / n.min(m).max(1) as f64;
            Ok(Source {
                distribution: None,
                files: Some(files),
                n,
                m,
                overlap: (shared * 1e4).round() / 1e4,
            })
        };
        pairs.into_iter().map(source).collect::<Result<_>>().map(Some)
    }
}

fn pairs(value: &DeValue<'_>) -> Result<Vec<[String; 2]>, String> {
    let pair = |value: &DeValue<'_>| match &**value.as_array()? {
        [a, b] => Some([value::text(a.get_ref()).ok()?, value::text(b.get_ref()).ok()?]),
        _ => None,
    };
    let several = || {
        value
            .as_array()
            .filter(|list| !list.is_empty())?
            .iter()
            .map(|it| pair(it.get_ref()))
            .collect()
    };
    let pairs = pair(value).map(|pair| vec![pair]).or_else(several);
    pairs.ok_or_else(|| "write [\"a.txt\", \"b.txt\"], or a list of such pairs".to_owned())
}
