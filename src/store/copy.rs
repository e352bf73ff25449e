//! Copies one store into another: a back-up, a restore and a move to PostgreSQL are all this.

use tokio::sync::mpsc;

use super::{Row, Statement, Store, StoreError, schema};

/// The rows that are read or written at a time.
pub(super) const CHUNK: usize = 500;

/// Rows of the table with this index.
pub(super) type Rows = (usize, Vec<Row>);

/// What a loading transaction is sent. If the sender goes without a commit, nothing is written.
pub(super) enum Load {
    Run(Vec<Statement>),
    Commit,
}

impl Store {
    /// Copies every table as it stood at one moment into `target`, which must be empty, in one transaction.
    /// Returns the number of rows.
    pub async fn copy_to(&self, target: &Self) -> anyhow::Result<usize> {
        let tables = schema::tables()?;
        let (mut selects, mut inserts) = (Vec::new(), Vec::new());
        for (table, columns) in &tables {
            let used =
                target.read_one(Statement::new(format!("SELECT 1 FROM {table} LIMIT 1"))).await?;
            anyhow::ensure!(
                used.is_none(),
                "the store to be filled is not empty (see its table `{table}`), so nothing was changed"
            );
            let parameters: Vec<_> =
                (1..=columns.len()).map(|number| format!("?{number}")).collect();
            let (columns, parameters) = (columns.join(", "), parameters.join(", "));
            selects.push(format!("SELECT {columns} FROM {table}"));
            inserts.push(Statement::new(format!(
                "INSERT INTO {table} ({columns}) VALUES ({parameters})"
            )));
        }
        let (dumped, mut rows) = mpsc::channel::<Rows>(2);
        let (loader, loads) = mpsc::channel(2);
        let relay = async {
            let mut count = 0;
            while let Some((table, rows)) = rows.recv().await {
                count += rows.len();
                let insert = |row: Row| Some(inserts.get(table)?.clone().bind_all(row.0));
                loader
                    .send(Load::Run(rows.into_iter().filter_map(insert).collect()))
                    .await
                    .map_err(ended)?;
            }
            Ok(count)
        };
        let feed = async {
            let ((), count) = tokio::try_join!(self.0.dump(selects, dumped), relay)?;
            loader.send(Load::Commit).await.map_err(ended)?;
            Ok(count)
        };
        Ok(tokio::try_join!(biased; target.0.load(loads), feed)?.1)
    }
}

pub(super) fn ended<E>(_: E) -> StoreError {
    StoreError::Failed("the other half of the copy failed".into())
}
