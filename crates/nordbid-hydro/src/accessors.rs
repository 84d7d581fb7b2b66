//! One-line definitions of the plain setters and getters of a system's parts.

macro_rules! setter {
    ($method:ident, $field:ident: Some(Profile<$value:ty>), $doc:literal) => {
        #[doc = $doc]
        #[must_use]
        pub fn $method(mut self, $field: impl Into<$crate::Profile<$value>>) -> Self {
            self.$field = Some($field.into());
            self
        }
    };
    ($method:ident, $field:ident: Profile<$value:ty>, $doc:literal) => {
        #[doc = $doc]
        #[must_use]
        pub fn $method(mut self, $field: impl Into<$crate::Profile<$value>>) -> Self {
            self.$field = $field.into();
            self
        }
    };
    ($method:ident, $field:ident: Some($value:ty), $doc:literal) => {
        #[doc = $doc]
        #[must_use]
        pub fn $method(mut self, $field: impl Into<Option<$value>>) -> Self {
            self.$field = $field.into();
            self
        }
    };
    ($method:ident, $field:ident: $value:ty, $doc:literal) => {
        #[doc = $doc]
        #[must_use]
        pub fn $method(mut self, $field: $value) -> Self {
            self.$field = $field;
            self
        }
    };
}

macro_rules! getter {
    (&$field:ident: Option<$value:ty>, $doc:literal) => {
        #[doc = $doc]
        pub fn $field(&self) -> Option<&$value> {
            self.$field.as_ref()
        }
    };
    (&$field:ident: $value:ty, $doc:literal) => {
        #[doc = $doc]
        pub fn $field(&self) -> &$value {
            &self.$field
        }
    };
    ($field:ident: $value:ty, $doc:literal) => {
        #[doc = $doc]
        pub fn $field(&self) -> $value {
            self.$field
        }
    };
}
