//! The `cache` that an edit gets.

use super::endpoint::Catalogue;
use super::keys;
use super::machine::{Kind, Run, World};
use super::mirror::Mirror;
use super::reading::Filler;
use super::records::{Records, page};
use super::shape::{Normaliser, Shape, real_id};
use crate::host::{Map, function};
use crate::kernel::options::*;
use crate::prelude::*;

/// One run of one edit.
pub struct Editor {
    pub catalogue: Rc<Catalogue>,
    pub mirror: Rc<Mirror>,
    pub run: Rc<Run<Records>>,
    /// The key of each entity that the edit was given, so that one which comes back needs no look.
    pub given: Map,
    /// The real ids that have taken the place of temporary ones in its argument.
    pub created: Vec<Value>,
}

/// What the first arguments of a method name.
struct Target {
    key: Value,
    shape: Shape,
    is_call: bool,
}

impl Editor {
    #[inline(never)]
    pub fn record(&self, key: &Value) -> Option<Value> {
        self.run.get(&self.mirror.records().node(key))
    }

    #[inline(never)]
    fn write(&self, key: &Value, record: Option<Value>) {
        self.run.set(&self.mirror.records().node(key), record);
    }

    fn target(&self, first: &Value, id: &Value) -> Fallible<Target> {
        let (entities, notes) = (&self.catalogue.entities, &|key: &Value| self.record(key));
        if let Some(entity) = entities.of(first)? {
            let key = entity.key(&real_id(id, notes)?);
            return Ok(Target { key, shape: Shape::Entity(entity), is_call: false });
        }
        let (call, _) = self.catalogue.call(first)?.with_real_ids(notes)?;
        let shape = entities.shape(&call.endpoint.options.shape, 0)?;
        Ok(Target { key: keys::page(&call.key()?), shape, is_call: true })
    }

    /// `None` if it isn't cached.
    fn value(&self, Target { key, is_call, .. }: &Target) -> Option<Value> {
        let built = &Map::new();
        let filler = Filler { lookup: &|key| self.record(key), built, is_copying: true };
        let value = filler.fill(key)?.present()?;
        if built.len() > 1 {
            built.keys().iter().for_each(|key| self.given.set(&built.get(key), key));
        }
        if *is_call { value.get("data").ok() } else { Some(value) }
    }

    fn get(&self, first: &Value, id: &Value, _: &Value) -> Fallible {
        Ok(self.value(&self.target(first, id)?).unwrap_or_default())
    }

    fn set(&self, entity: &Value, value: &Value, _: &Value) -> Fallible {
        let Some(entity) = self.catalogue.entities.of(entity)? else {
            return Err(mismatch(text("cache.set"), "entity", text("from entity()"), entity));
        };
        self.given.delete(value);
        let key = self.store(&Shape::Entity(entity), value, Value::undefined())?;
        if !value.is_record() || !key.is_string() {
            return Err(mismatch(text("cache.set"), "value", text("an object with an id"), value));
        }
        self.write(&key, None);
        Ok(Value::default())
    }

    fn update(&self, first: &Value, second: &Value, third: &Value) -> Fallible {
        let target = self.target(first, second)?;
        let change = if target.is_call { second } else { third };
        expect(text("cache.update"), "change", change, FUNCTION)?;
        self.write(&target.key, None);
        let Some(old) = self.value(&target) else { return Ok(Value::default()) };
        let new = change.call(&[&old])?;
        if new.is_undefined() || !target.is_call && !new.is_record() {
            return Err(mismatch(text("cache.update"), "change()", text("the new value"), &new));
        }
        self.given.delete(&new);
        if !target.is_call {
            if self.store(&target.shape, &new, &target.key)? != target.key {
                return Err(type_error(
                    "cache.update: the new value must keep the entity's id",
                    &[],
                ));
            }
        } else if let Shape::Plain = target.shape {
            self.write(&target.key, Some(page(&new, None)));
        } else {
            let stored = self.store(&target.shape, &new, Value::undefined())?;
            self.write(&target.key, Some(page(&new, Some(&stored))));
        }
        Ok(Value::default())
    }

    fn remove(&self, entity: &Value, id: &Value, _: &Value) -> Fallible {
        let Target { key, is_call: false, .. } = self.target(entity, id)? else {
            return Err(mismatch(text("cache.remove"), "entity", text("from entity()"), entity));
        };
        self.write(&key, Some(false.into()));
        Ok(Value::default())
    }

    /// Writes the entities of a value that differ, and gives the value as it is stored. The entity
    /// under `replaced` loses the fields that the value lacks.
    fn store(&self, shape: &Shape, value: &Value, replaced: &Value) -> Fallible {
        let notes = |key: &Value| self.record(key);
        let mut normaliser = Normaliser::new(&self.catalogue.entities, &self.given, &notes);
        normaliser.created = &self.created;
        let stored = normaliser.lower(shape, value, 0)?;
        for found in normaliser.finish()?.into_iter().rev() {
            let record = match self.record(&found.key).filter(|_| found.key != *replaced) {
                None => Some(found.fields),
                Some(old) => {
                    let merged = Records::merge(Kind::Entity, &old, &found.fields);
                    Some(merged.sharing(&old)).filter(|record| *record != old)
                }
            };
            if record.is_some() {
                self.write(&found.key, record);
            }
        }
        Ok(stored)
    }
}

/// One `cache` serves all the edits of an instance, each while it runs.
pub struct Editing {
    cache: Record,
    editor: Rc<RefCell<Option<Rc<Editor>>>>,
}

type Method = fn(&Editor, &Value, &Value, &Value) -> Fallible;

impl Editing {
    pub fn new() -> Self {
        let Self { cache, editor } = Self { cache: Record::new(), editor: Rc::default() };
        let methods: [(&str, Method); 4] = [
            ("get", Editor::get),
            ("set", Editor::set),
            ("update", Editor::update),
            ("remove", Editor::remove),
        ];
        for (name, method) in methods {
            let editor = editor.clone();
            let call = move |first, second, third| {
                let editor = editor.borrow().clone();
                let late = || type_error("cache.{}: the edit has already ended", &[text(name)]);
                method(&*editor.ok_or_else(late)?, &first, &second, &third)
            };
            cache.put(name, &function(call));
        }
        Self { cache, editor }
    }

    /// `edit(cache, arg)`
    pub fn run(&self, editor: Editor, edit: &Value, arg: &Value) -> Fallible {
        let outer = self.editor.replace(Some(Rc::new(editor)));
        let outcome = edit.call(&[&self.cache, arg]);
        self.editor.replace(outer);
        outcome
    }
}
