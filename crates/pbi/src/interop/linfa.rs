//! linfa's `Fit` and `Transformer`.

use crate::{Error, Input, Model, Pbi, StageError, ToNdarray, Values};
use linfa::DatasetBase;
use linfa::dataset::{AsTargets, Records};
use linfa::traits::{Fit, Transformer};
use nalgebra::DMatrix;
use ndarray016::{Array2, ArrayBase, Data, Ix2};

/// The records of a dataset. Its targets and weights do not shape the map.
impl<'a, F: Copy + 'a, S: Data<Elem = F>, T> From<&'a DatasetBase<ArrayBase<S, Ix2>, T>>
    for Input<'a>
where
    Values<'a>: From<&'a [F]> + From<Vec<F>>,
{
    fn from(dataset: &'a DatasetBase<ArrayBase<S, Ix2>, T>) -> Self {
        dataset.records.view().into()
    }
}

/// linfa's `Fit` asks this of every error.
impl From<linfa::Error> for Error {
    fn from(error: linfa::Error) -> Self {
        StageError::Other(Box::new(error)).into()
    }
}

/// The same as [`Pbi::fit`].
impl<R: Records, T> Fit<R, T, Error> for Pbi
where
    for<'a> &'a R: Into<Input<'a>>,
{
    type Object = Model;

    fn fit(&self, dataset: &DatasetBase<R, T>) -> Result<Model, Error> {
        Pbi::fit(self, &dataset.records)
    }
}

/// `dataset` with `map` for its records. linfa's own `with_records` would lose the weights and the targets' names.
fn with_map<R: Records, F, T: AsTargets>(
    mut dataset: DatasetBase<R, T>,
    map: Array2<F>,
) -> DatasetBase<Array2<F>, T> {
    let (weights, names) = (std::mem::take(&mut dataset.weights), dataset.target_names().to_vec());
    dataset.with_records(map).with_weights(weights).with_target_names(names)
}

macro_rules! transformer {
    ($(#[$doc:meta])* $stage:ty, $map:expr) => {
        $(#[$doc])*
        impl<'a, F, S: Data<Elem = F>> Transformer<&'a ArrayBase<S, Ix2>, Result<Array2<F>, Error>> for $stage
        where
            &'a ArrayBase<S, Ix2>: Into<Input<'a>>,
            DMatrix<f64>: ToNdarray<Array2<F>>,
        {
            fn transform(&self, records: &'a ArrayBase<S, Ix2>) -> Result<Array2<F>, Error> {
                $map(self, records.into()).map(|map: DMatrix<f64>| map.to_ndarray())
            }
        }

        $(#[$doc])*
        ///
        /// The dataset keeps its targets and its weights.
        impl<F, S: Data<Elem = F>, T: AsTargets>
            Transformer<DatasetBase<ArrayBase<S, Ix2>, T>, Result<DatasetBase<Array2<F>, T>, Error>> for $stage
        where
            for<'a> &'a ArrayBase<S, Ix2>: Into<Input<'a>>,
            DMatrix<f64>: ToNdarray<Array2<F>>,
        {
            fn transform(
                &self,
                dataset: DatasetBase<ArrayBase<S, Ix2>, T>,
            ) -> Result<DatasetBase<Array2<F>, T>, Error> {
                let map: DMatrix<f64> = $map(self, (&dataset.records).into())?;
                Ok(with_map(dataset, map.to_ndarray()))
            }
        }
    };
}

transformer! {
    /// Fits the records, and gives their map.
    Pbi,
    |settings: &Pbi, rows: Input| settings.fit(rows).map(|model| model.embedding)
}

transformer! {
    /// Places the records on the map. Write `Transformer::transform(&model, ..)`, since [`Model::transform`] has the same name.
    Model,
    |model: &Model, rows: Input| model.transform(rows)
}
