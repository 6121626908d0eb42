//! The source line of each address, and the files of each compilation unit.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use gimli::UnitRef;

use super::Reader;
use crate::source::Position;

pub struct Unit {
    /// Places in [`Lines::files`].
    pub main: usize,
    pub files: Range<usize>,
    /// The same, by the numbers that the unit gives its files.
    numbered: HashMap<u64, usize>,
    /// The compiler's working folder.
    pub folder: PathBuf,
    pub language: Option<gimli::DwLang>,
}

/// Files and lines.
pub type Calls = Vec<(usize, u32)>;

#[derive(Default)]
pub struct Lines {
    pub files: Vec<Arc<str>>,
    /// The folder that each file's path starts from, if it is relative.
    folders: Vec<PathBuf>,
    pub units: Vec<Unit>,
    /// From each address on, a file and a line, or none.
    rows: BTreeMap<u32, Option<(usize, u32)>>,
    /// From each address on, whether the code has a line of its own.
    is_placed: BTreeMap<u32, bool>,
    /// From each address on, the calls that the code was inlined through, innermost first.
    inlined: BTreeMap<u32, Calls>,
}

impl Lines {
    pub fn at(&self, address: u32) -> Option<Position> {
        let (file, line) = (*self.rows.range(..=address).next_back()?.1)?;
        Some(Position { file: self.files[file].clone(), line })
    }

    /// None if the code has no line of its own.
    pub fn inlined_at(&self, address: u32) -> Option<Arc<[Position]>> {
        let (_, is_placed) = self.is_placed.range(..=address).next_back()?;
        is_placed.then(|| self.calls_at(address))
    }

    pub fn calls_at(&self, address: u32) -> Arc<[Position]> {
        let calls = self.inlined.range(..=address).next_back().into_iter().flat_map(|(_, calls)| calls);
        calls.map(|&(file, line)| Position { file: self.files[file].clone(), line }).collect()
    }

    /// Notes that the code was inlined at this line of the latest unit, once the calls around it are noted.
    pub(super) fn add_inlined(&mut self, code: Range<u32>, file: u64, line: u32) {
        let Some(unit) = self.units.last().filter(|_| !code.is_empty()) else { return };
        let call = unit.numbered.get(&file).map_or((unit.main, 0), |&file| (file, line));
        for edge in [code.start, code.end] {
            let calls = self.inlined.range(..=edge).next_back().map(|(_, calls)| calls.clone());
            self.inlined.insert(edge, calls.unwrap_or_default());
        }
        self.inlined.range_mut(code).for_each(|(_, calls)| calls.insert(0, call));
    }

    pub(super) fn add_unit(&mut self, unit: UnitRef<Reader>) -> gimli::Result<()> {
        let text = |bytes: Option<Reader>| {
            PathBuf::from(&*bytes.map(|own| own.to_string_lossy().into_owned()).unwrap_or_default())
        };
        let (main, folder) = (self.files.len(), text(unit.comp_dir));
        let (mut paths, mut places) = (vec![text(unit.name)], HashMap::new());
        if let Some(program) = unit.line_program.clone() {
            let (mut rows, mut sequence) = (program.rows(), Vec::new());
            let header = rows.header();
            for index in 0..=header.file_names().len() as u64 {
                let Some(file) = header.file(index) else { continue };
                let directory = file.directory(header).filter(|_| file.directory_index() != 0);
                let directory = text(directory.map(|name| unit.attr_string(name)).transpose()?);
                places.insert(index, main + paths.len());
                paths.push(directory.join(text(Some(unit.attr_string(file.path_name())?))));
            }
            while let Some((_, row)) = rows.next_row()? {
                let place = places.get(&row.file_index()).copied().zip(row.line().map(|line| line.get() as u32));
                sequence.extend((!row.end_sequence()).then_some((row.address() as u32, place)));
                if row.end_sequence() {
                    // The lines of the functions that the linker drops are left at address 0.
                    if sequence.first().is_some_and(|first| first.0 != 0) {
                        self.rows.extend(sequence.iter().copied().filter(|(_, place)| place.is_some()));
                        self.is_placed.extend(sequence.iter().map(|(address, place)| (*address, place.is_some())));
                        self.is_placed.entry(row.address() as u32).or_insert(false);
                        self.rows.entry(row.address() as u32).or_insert(None);
                    }
                    sequence.clear();
                }
            }
        }
        // With split DWARF the unit's name is in another file, but the line table has the source among its headers.
        let is_source = |path: &&PathBuf| path.extension().is_some_and(|end| !end.to_string_lossy().starts_with('h'));
        if unit.name.is_none()
            && let Some(source) = paths.iter().find(is_source)
        {
            paths[0] = source.clone();
        }
        self.files.extend(paths.iter().map(|path| Arc::from(path.to_string_lossy())));
        self.folders.resize(self.files.len(), folder.clone());
        let language = match unit.entry(unit.header.root_offset())?.attr_value(gimli::DW_AT_language) {
            Some(gimli::AttributeValue::Language(language)) => Some(language),
            _ => None,
        };
        self.units.push(Unit { main, files: main..self.files.len(), numbered: places, folder, language });
        Ok(())
    }

    /// Names each file as it can be opened from here: where it was compiled, or else beside the
    /// program, which may have been moved with its sources.
    pub fn locate_files(&mut self, program: &str) {
        let (beside, here) = (Path::new(program).parent().unwrap_or(Path::new("")), std::env::current_dir());
        for (file, folder) in self.files.iter_mut().zip(&self.folders) {
            let candidates = [beside.join(folder).join(&**file), beside.join(&**file), folder.join(&**file)];
            let found = candidates.into_iter().find(|path| path.is_file()).unwrap_or_else(|| PathBuf::from(&**file));
            let near = here.as_ref().ok().and_then(|here| found.strip_prefix(here).ok()).unwrap_or(&found);
            let plain: PathBuf = near.components().filter(|part| *part != Component::CurDir).collect();
            *file = plain.to_string_lossy().into();
        }
    }
}
