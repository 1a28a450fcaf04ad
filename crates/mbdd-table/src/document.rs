//! Tables in JSON and TOML.

use std::{collections::HashSet, fmt};

use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};

use crate::{
    Column, Error, Label, Place, error::quoted, label::labels_of, layout::column_named,
    number::Field, table::Columns,
};

/// A value of either language. Unlike their own types, it refuses a key that appears twice.
#[derive(Debug)]
pub(crate) enum Value {
    Null,
    Number(f64),
    Text(String),
    List(Vec<Value>),
    Map(Vec<(String, Value)>),
}

pub(crate) fn json(text: &str) -> Result<Value, Error> {
    serde_json::from_str(text).map_err(|error| Error::Syntax(format!("bad JSON: {error}")))
}

pub(crate) fn toml(text: &str) -> Result<Value, Error> {
    toml::from_str(text).map_err(|error: toml::de::Error| {
        let before = &text.as_bytes()[..error.span().map_or(0, |span| span.start.min(text.len()))];
        let line = 1 + before.iter().filter(|&&byte| byte == b'\n').count() as u64;
        Error::entry(Place::Line(line), format_args!("bad TOML: {}", error.message()))
    })
}

/// Takes lists by column, a map from symbols, a list of rows, or one bare list.
pub(crate) fn parse(document: &Value, wanted: Column) -> Result<Columns, Error> {
    let mut columns = Columns::new(b',');
    let mut lists: Vec<(Column, Vec<&Value>)> = Vec::new();
    match document {
        Value::Map(entries) if entries.iter().any(|(_, value)| value.is_nested()) => {
            for (key, value) in entries {
                match (column_named(key), value) {
                    (Some(column), Value::List(items)) if !items.iter().any(Value::is_nested) => {
                        lists.push((column, items.iter().collect()));
                    }
                    (Some(column), _) if value.is_nested() => {
                        return parse(
                            value,
                            if column == Column::Symbol { wanted } else { column },
                        );
                    }
                    _ => {}
                }
            }
        }
        Value::Map(entries) => {
            let keys: Vec<&str> = entries.iter().map(|(key, _)| key.as_str()).collect();
            columns.labels = Some((1..).map(Place::Item).zip(labels_of(&keys)).collect());
            lists.push((wanted, entries.iter().map(|(_, value)| value).collect()));
        }
        Value::List(rows) if rows.iter().any(Value::is_nested) => {
            for column in [Column::Symbol, Column::Weight, Column::Length, Column::Codeword] {
                let cells: Vec<_> =
                    rows.iter().filter_map(|row| row.cell(column, wanted)).collect();
                lists.extend((!cells.is_empty()).then_some((column, cells)));
            }
        }
        Value::List(items) => lists.push((wanted, items.iter().collect())),
        _ => return Err(Error::Missing(wanted)),
    }
    for (column, values) in lists {
        let placed = (1..).map(Place::Item).zip(values);
        if column == Column::Symbol {
            columns.labels = Some(placed.map(label).collect::<Result<_, _>>()?);
        } else {
            columns.set(column, placed.map(|item| field(item, column)).collect::<Result<_, _>>()?);
        }
    }
    Ok(columns)
}

fn label((place, value): (Place, &Value)) -> Result<(Place, Label), Error> {
    match *value {
        Value::Text(ref name) => Ok((place, Label::Name(name.clone()))),
        Value::Number(value) if f64::from(value as u32) == value => {
            Ok((place, Label::Value(value as u32)))
        }
        Value::Number(value) => Ok((place, Label::Name(value.to_string()))),
        _ => Err(Error::entry(place, "is not a symbol: give a number or a string")),
    }
}

fn field((place, value): (Place, &Value), column: Column) -> Result<Field, Error> {
    let text = match value {
        Value::Text(text) => text.clone(),
        Value::Null if column == Column::Codeword => String::new(),
        Value::Number(value) if column == Column::Codeword => {
            let why = format!("a number loses leading zeros: write the codeword as \"{value}\"");
            return Err(Error::entry(place, why));
        }
        // An exponent shows that the point is a decimal mark.
        Value::Number(value) if column == Column::Weight => format!("{value:e}"),
        Value::Number(value) => value.to_string(),
        _ => return Err(Error::entry(place, format!("is not a {column}: give a plain value"))),
    };
    Ok(Field { place, text })
}

impl Value {
    fn is_nested(&self) -> bool {
        matches!(self, Self::List(_) | Self::Map(_))
    }

    /// One cell of a row, which is an object or a pair.
    fn cell(&self, column: Column, wanted: Column) -> Option<&Self> {
        match self {
            Self::Map(cells) => {
                cells.iter().find(|(key, _)| column_named(key) == Some(column)).map(|cell| &cell.1)
            }
            Self::List(pair) if pair.len() == 2 => {
                [Column::Symbol, wanted].iter().position(|&c| c == column).map(|i| &pair[i])
            }
            _ => None,
        }
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ValueVisitor)
    }
}

struct ValueVisitor;

impl<'de> Visitor<'de> for ValueVisitor {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a table")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value, E> {
        Ok(Value::Text(value.to_string()))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Value, E> {
        Ok(Value::Number(value as f64))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Value, E> {
        Ok(Value::Number(value as f64))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Value, E> {
        Ok(Value::Number(value))
    }

    fn visit_str<E>(self, text: &str) -> Result<Value, E> {
        Ok(Value::Text(text.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Value, A::Error> {
        let items = std::iter::from_fn(|| list.next_element().transpose());
        items.collect::<Result<_, _>>().map(Value::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Value, A::Error> {
        let (mut entries, mut seen) = (Vec::new(), HashSet::new());
        while let Some(key) = map.next_key::<String>()? {
            if !seen.insert(key.clone()) {
                let key = quoted(&key);
                return Err(de::Error::custom(format!("keep one of the duplicate keys {key}")));
            }
            entries.push((key, map.next_value()?));
        }
        Ok(Value::Map(entries))
    }
}
