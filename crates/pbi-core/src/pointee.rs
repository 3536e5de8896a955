//! Makes `Box` and `Arc` of a stage a stage, so that one can be chosen at run time.

/// Implements a stage trait for `Box` and `Arc` of any implementation. It takes the signatures of all its methods.
#[doc(hidden)]
#[macro_export]
macro_rules! forward_to_pointee {
    ($stage:ident $methods:tt) => {
        $crate::forward_to_pointee!(Box<T>, $stage $methods);
        $crate::forward_to_pointee!(std::sync::Arc<T>, $stage $methods);
    };
    ($pointer:ty, $stage:ident { $(fn $method:ident(&self $(, $name:ident: $kind:ty)* $(,)?) -> $result:ty;)* }) => {
        impl<T: $stage + ?Sized> $stage for $pointer {
            $(fn $method(&self $(, $name: $kind)*) -> $result {
                T::$method(self $(, $name)*)
            })*
        }
    };
}
