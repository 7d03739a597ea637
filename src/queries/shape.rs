//! Entities and shapes, and taking the entities out of an answer.

use super::keys::{self, DEEPEST, Lookup, escape};
use crate::host::{List, Map, fill};
use crate::kernel::{Registry, options::*};
use crate::prelude::*;

options! {
    struct EntityOptions {
        id: Value [STRING | FUNCTION] = text("id").clone(),
        shape: Value [OBJECT | FUNCTION],
    }
}

/// A kind of entity.
pub struct Entity {
    declaration: Value,
    /// Of the keys of all of this kind.
    pub prefix: Value,
    options: EntityOptions,
}

impl Entity {
    pub fn key(&self, id: &Value) -> Value {
        self.prefix.followed_by(id)
    }
}

/// The outermost level of a shape. Those within it are looked at when an answer has them.
pub enum Shape {
    Entity(Rc<Entity>),
    List(Value),
    Fields(Value),
    /// There are no entities here.
    Plain,
}

/// The kinds of entity that have been seen, by name.
#[derive(Default)]
pub struct Entities(Registry<Entity>);

impl Entities {
    /// `None` for what is no entity.
    pub fn of(&self, declaration: &Value) -> Fallible<Option<Rc<Entity>>> {
        let Some(name) = declaration.get("oxide/entity")?.present() else { return Ok(None) };
        if let Some(known) = self.0.get(&name).filter(|known| known.declaration == *declaration) {
            return Ok(Some(known));
        }
        expect_name("entity", &name)?;
        let options =
            EntityOptions::read(&fill("entity {}", &[&name]), &declaration.get("options")?)?;
        let (declaration, prefix) = (declaration.clone(), keys::entity_prefix(&name));
        let entity = Rc::new(Entity { declaration, prefix, options });
        self.0.insert(&name, &entity);
        Ok(Some(entity))
    }

    pub fn shape(&self, given: &Value, depth: u32) -> Fallible<Shape> {
        if given.is_undefined() {
            return Ok(Shape::Plain);
        }
        if depth > DEEPEST {
            return Err(error("LimitError", "queries: a shape is nested over 32 deep", &[]));
        }
        let given = given.evaluate(&[])?;
        match self.of(&given)? {
            Some(entity) => Ok(Shape::Entity(entity)),
            None if given.is_plain() => Ok(Shape::Fields(given)),
            None if given.is_array() && given.length() == 1.0 => given.item(0).map(Shape::List),
            None => {
                let expected = text("an entity, [shape], {field: shape} or () => shape");
                Err(mismatch(text("queries"), "shape", expected, &given))
            }
        }
    }

    /// All but what is behind a function, which may name something that is yet to be declared.
    pub fn check(&self, given: &Value, depth: u32) -> Fallible<()> {
        if given.is_function() {
            return Ok(());
        }
        match self.shape(given, depth)? {
            Shape::Entity(entity) => self.check(&entity.options.shape, depth),
            Shape::List(item) => self.check(&item, depth + 1),
            Shape::Fields(fields) => {
                fields.keys()?.iter().try_for_each(|key| self.check(&fields.at(key)?, depth + 1))
            }
            Shape::Plain => Ok(()),
        }
    }
}

/// An entity that an answer has.
pub struct Found {
    pub entity: Rc<Entity>,
    pub id: Value,
    pub key: Value,
    /// As the answer has it.
    pub given: Value,
    /// With references in place of its relations, once `finish` has run.
    pub fields: Value,
}

pub struct Normaliser<'a> {
    entities: &'a Entities,
    /// The key of each object that needs no second look.
    seen: &'a Map,
    /// Finds the real id for a temporary one.
    notes: Lookup<'a>,
    /// The real ids of what an edit has created. A push may have put those in their lists already.
    pub created: &'a [Value],
    found: Vec<Found>,
}

impl<'a> Normaliser<'a> {
    pub fn new(entities: &'a Entities, seen: &'a Map, notes: Lookup<'a>) -> Self {
        Self { entities, seen, notes, created: &[], found: Vec::new() }
    }

    /// The value as it is stored.
    pub fn lower(&mut self, shape: &Shape, value: &Value, depth: u32) -> Fallible {
        match shape {
            Shape::List(item) if value.is_array() => {
                let (shape, list) = (self.entities.shape(item, depth + 1)?, List::new());
                for item in value.items()? {
                    let item = self.lower(&shape, &item, depth + 1)?;
                    let is_created = |id| matches!(&shape, Shape::Entity(it) if it.key(id) == item);
                    if !self.created.iter().any(is_created) || !list.includes(&item)? {
                        list.push(&item);
                    }
                }
                Ok(list.into())
            }
            Shape::Fields(shapes) if value.is_record() => self.fields(shapes, value, depth),
            Shape::Entity(entity) if value.is_record() => self.entity(entity, value, depth),
            _ => escape(value),
        }
    }

    fn entity(&mut self, entity: &Rc<Entity>, value: &Value, depth: u32) -> Fallible {
        if let Some(key) = self.seen.get(value).present() {
            return Ok(key);
        }
        let field = &entity.options.id;
        let given = if field.is_string() { value.at(field) } else { field.call(&[value]) }?;
        if given.is_nullish() {
            return self.fields(&entity.options.shape, value, depth);
        }
        let id = real_id(&given, self.notes)?;
        let (key, mut fields) = (entity.key(&id), value.clone());
        if id != given && field.is_string() {
            fields = value.shallow_copy()?;
            fields.set_at(field, &id)?;
        }
        self.seen.set(value, &key);
        self.found.push(Found {
            entity: entity.clone(),
            id,
            key: key.clone(),
            given: value.clone(),
            fields,
        });
        Ok(key)
    }

    fn fields(&mut self, shapes: &Value, value: &Value, depth: u32) -> Fallible {
        let copy = value.shallow_copy()?;
        let keys = copy.branches(keys::MARK)?;
        let shapes = if keys.is_empty() { Value::default() } else { shapes.evaluate(&[])? };
        for key in keys {
            let shape = if shapes.has_own(&key) { shapes.at(&key)? } else { Value::default() };
            let shape = self.entities.shape(&shape, depth + 1)?;
            copy.set_at(&key, &self.lower(&shape, &copy.at(&key)?, depth + 1)?)?;
        }
        Ok(copy)
    }

    /// The entities, outermost first. They are taken in turn, so a chain may be of any length.
    pub fn finish(mut self) -> Fallible<Vec<Found>> {
        let mut at = 0;
        while let Some(Found { entity, fields, .. }) = self.found.get(at) {
            let (entity, fields) = (entity.clone(), fields.clone());
            let fields = self.fields(&entity.options.shape, &fields, 0)?;
            if let Some(found) = self.found.get_mut(at) {
                found.fields = fields;
            }
            at += 1;
        }
        Ok(self.found)
    }
}

pub fn real_id(id: &Value, notes: Lookup) -> Fallible {
    if id.as_number().is_some() {
        return Ok(id.clone());
    }
    if id.is_object() || id.is_function() {
        return Err(mismatch(text("entity"), "id", text("a string or a number"), id));
    }
    Ok(keys::with_real_ids(id, notes).0)
}
