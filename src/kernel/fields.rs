//! Checked options, kept on this side of the boundary: most are left out, and asking for one of
//! those costs no crossing.

use crate::prelude::*;

#[derive(Clone, Default)]
pub struct Fields(Rc<Vec<(&'static str, Value)>>);

impl Fields {
    pub fn of(name: &'static str, value: &Value) -> Self {
        let mut fields = Self::default();
        fields.set(name, value.clone());
        fields
    }

    /// Adds a field, or replaces it.
    #[inline(never)]
    pub fn set(&mut self, name: &'static str, value: Value) {
        let fields = Rc::make_mut(&mut self.0);
        match fields.iter_mut().find(|field| field.0 == name) {
            Some(field) => field.1 = value,
            None => fields.push((name, value)),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &(&'static str, Value)> {
        self.0.iter()
    }

    /// The field, even if it is `null`.
    #[inline(never)]
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.0.iter().find(|field| field.0 == name).map(|field| &field.1)
    }

    #[inline(never)]
    pub fn field(&self, name: &str) -> &Value {
        self.get(name).unwrap_or(Value::undefined())
    }

    /// The field, unless it is nullish.
    #[inline(never)]
    pub fn given(&self, name: &str) -> Option<&Value> {
        self.get(name).filter(|value| !value.is_nullish())
    }

    #[inline(never)]
    pub fn text_or(&self, name: &str, default: &'static str) -> &Value {
        self.get(name).unwrap_or(text(default))
    }

    #[inline(never)]
    pub fn number_or(&self, name: &str, default: f64) -> f64 {
        self.get(name).and_then(Value::as_number).unwrap_or(default)
    }

    #[inline(never)]
    pub fn flag(&self, name: &str) -> bool {
        self.get(name).is_some_and(Value::is_truthy)
    }
}
