//! The caller's own part of the data, for [`Selection`](super::layers::Selection).

use super::{layers::Picker, spec::BatchSpec};
use crate::kernel::Instance;
use crate::prelude::*;

pub struct Picking(pub Rc<Instance>);

impl Picker for Picking {
    fn item(&self, data: &Value, batch: &BatchSpec) -> Fallible<Option<Value>> {
        let (key, by) = (batch.key.stringify()?, &batch.by);
        let key_of = |item: &Value| if by.is_function() { by.call(&[item]) } else { item.at(by) };
        if data.is_array() {
            for item in data.items()? {
                if key_of(&item)?.stringify()? == key {
                    return Ok(Some(item));
                }
            }
        } else if data.is_object() && data.keys()?.contains(&key) {
            return data.at(&key).map(Some);
        }
        Ok(None)
    }

    fn select(&self, select: &Value, data: &Value) -> Fallible {
        select.call(&[data]).inspect_err(|thrown| self.0.report(thrown, Value::undefined()))
    }
}
