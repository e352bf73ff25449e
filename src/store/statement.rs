//! Statements and rows, in the four types that both databases share.

use std::borrow::Cow;

use bytes::Bytes;

use super::StoreError;

/// Starts the name of the index that SQLite must use.
pub(super) const INDEX_HINT: &str = " INDEXED BY ";

/// SQL with its parameters. Users' text is only ever a parameter.
#[derive(Clone, Debug)]
pub(crate) struct Statement {
    pub(super) sql: Cow<'static, str>,
    pub(super) values: Vec<Value>,
    pub(super) must_change: bool,
    pub(super) slow: bool,
}

#[derive(Clone, Debug, Eq, PartialEq)]
pub(crate) enum Value {
    Null,
    Int(i64),
    Text(String),
    /// The column's type is `BYTEA`.
    Blob(Bytes),
}

#[derive(Clone, Debug, Eq, PartialEq)]
pub(crate) struct Row(pub Vec<Value>);

impl Statement {
    pub fn new(sql: impl Into<Cow<'static, str>>) -> Self {
        Self { sql: sql.into(), values: Vec::new(), must_change: false, slow: false }
    }

    /// Gives the next parameter its value.
    pub fn bind(mut self, value: impl Into<Value>) -> Self {
        self.values.push(value.into());
        self
    }

    pub fn bind_all(mut self, values: impl IntoIterator<Item = Value>) -> Self {
        self.values.extend(values);
        self
    }

    /// Appends SQL that ends in one more parameter, such as `" AND agent = "`, if there is a value.
    pub fn filter(mut self, sql: &'static str, value: Option<impl Into<Value>>) -> Self {
        let Some(value) = value else { return self };
        self.sql = format!("{}{sql}?{}", self.sql, self.values.len() + 1).into();
        self.bind(value)
    }

    pub fn then(mut self, sql: &'static str) -> Self {
        self.sql.to_mut().push_str(sql);
        self
    }

    /// After a table's name, makes SQLite read it by this index. PostgreSQL has statistics, and chooses.
    pub fn using_index(mut self, index: &str) -> Self {
        self.sql.to_mut().extend([INDEX_HINT, index]);
        self
    }

    /// Makes the whole write a [`StoreError::Conflict`] unless this statement changes a row.
    pub fn must_change(mut self) -> Self {
        self.must_change = true;
        self
    }

    /// Marks a report or a clean-up, which no verdict waits for, so that it is given time.
    pub fn slow(mut self) -> Self {
        self.slow = true;
        self
    }

    pub(super) fn check(&self, index: usize, changed: u64) -> Result<u64, StoreError> {
        if self.must_change && changed == 0 {
            Err(StoreError::Conflict(index))
        } else {
            Ok(changed)
        }
    }
}

impl Row {
    pub fn int(&self, column: usize) -> Result<i64, StoreError> {
        self.optional_int(column)?.ok_or_else(|| mistyped(column))
    }

    pub fn text(&self, column: usize) -> Result<&str, StoreError> {
        self.optional_text(column)?.ok_or_else(|| mistyped(column))
    }

    pub fn time(&self, column: usize) -> Result<jiff::Timestamp, StoreError> {
        jiff::Timestamp::from_millisecond(self.int(column)?).map_err(|_| mistyped(column))
    }

    pub fn optional_int(&self, column: usize) -> Result<Option<i64>, StoreError> {
        match self.0.get(column) {
            Some(Value::Int(number)) => Ok(Some(*number)),
            Some(Value::Null) => Ok(None),
            Some(Value::Text(_) | Value::Blob(_)) | None => Err(mistyped(column)),
        }
    }

    pub fn optional_text(&self, column: usize) -> Result<Option<&str>, StoreError> {
        match self.0.get(column) {
            Some(Value::Text(text)) => Ok(Some(text)),
            Some(Value::Null) => Ok(None),
            Some(Value::Int(_) | Value::Blob(_)) | None => Err(mistyped(column)),
        }
    }
}

fn mistyped(column: usize) -> StoreError {
    StoreError::Failed(format!("column {column} of a stored row has the wrong type"))
}

impl From<i64> for Value {
    fn from(number: i64) -> Self {
        Self::Int(number)
    }
}

impl From<u32> for Value {
    fn from(number: u32) -> Self {
        Self::Int(number.into())
    }
}

/// Times are stored as milliseconds since 1970.
impl From<jiff::Timestamp> for Value {
    fn from(time: jiff::Timestamp) -> Self {
        Self::Int(time.as_millisecond())
    }
}

impl From<Bytes> for Value {
    fn from(bytes: Bytes) -> Self {
        Self::Blob(bytes)
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<&String> for Value {
    fn from(text: &String) -> Self {
        Self::Text(text.clone())
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}
