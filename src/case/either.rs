//! Keys that have a short form and a long one.
//!
//! Serde's own untagged enums say only that nothing matched. This one picks the form by the
//! value's shape, so that a mistake inside it keeps its key and its message.

use schemars::JsonSchema;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, IntoDeserializer, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use std::fmt;
use std::marker::PhantomData;

#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Either<S, L, const LONG_IS_LIST: bool> {
    Short(S),
    Long(L),
}

pub type OrTable<S, L> = Either<S, L, false>;
pub type OneOrList<T> = Either<T, Vec<T>, true>;

impl<T> OneOrList<T> {
    pub fn items(&self) -> &[T] {
        match self {
            Self::Short(one) => std::slice::from_ref(one),
            Self::Long(list) => list,
        }
    }
}

impl<'de, S: Deserialize<'de>, L: Deserialize<'de>, const LIST: bool> Deserialize<'de>
    for Either<S, L, LIST>
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ByShape(PhantomData))
    }
}

struct ByShape<S, L, const LIST: bool>(PhantomData<(S, L)>);

impl<'de, S: Deserialize<'de>, L: Deserialize<'de>, const LIST: bool> ByShape<S, L, LIST> {
    fn read<D: Deserializer<'de>>(long: bool, value: D) -> Result<Either<S, L, LIST>, D::Error> {
        if long {
            L::deserialize(value).map(Either::Long)
        } else {
            S::deserialize(value).map(Either::Short)
        }
    }
}

impl<'de, S: Deserialize<'de>, L: Deserialize<'de>, const LIST: bool> Visitor<'de>
    for ByShape<S, L, LIST>
{
    type Value = Either<S, L, LIST>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a value")
    }

    fn visit_bool<E: de::Error>(self, value: bool) -> Result<Self::Value, E> {
        Self::read(false, value.into_deserializer())
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Self::Value, E> {
        Self::read(false, value.into_deserializer())
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Self::Value, E> {
        Self::read(false, value.into_deserializer())
    }

    fn visit_str<E: de::Error>(self, value: &str) -> Result<Self::Value, E> {
        Self::read(false, value.into_deserializer())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Self::Value, A::Error> {
        Self::read(LIST, SeqAccessDeserializer::new(list))
    }

    fn visit_map<A: MapAccess<'de>>(self, table: A) -> Result<Self::Value, A::Error> {
        Self::read(!LIST, MapAccessDeserializer::new(table))
    }
}
