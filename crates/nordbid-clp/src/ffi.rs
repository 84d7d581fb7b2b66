//! The part of `Clp_C_Interface.h` that is used.

use std::ffi::{c_double, c_int, c_void};

use clp_src as _;

pub(crate) type Simplex = c_void;

/// The status of a row or column in the basis.
pub(crate) const BASIC: c_int = 1;
/// The status of a row or column at its lower bound.
pub(crate) const AT_LOWER: c_int = 3;

unsafe extern "C" {
    pub(crate) fn Clp_newModel() -> *mut Simplex;
    pub(crate) fn Clp_deleteModel(model: *mut Simplex);
    pub(crate) fn Clp_setLogLevel(model: *mut Simplex, level: c_int);
    pub(crate) fn Clp_scaling(model: *mut Simplex, mode: c_int);
    pub(crate) fn Clp_loadProblem(
        model: *mut Simplex,
        columns: c_int,
        rows: c_int,
        starts: *const c_int,
        indices: *const c_int,
        values: *const c_double,
        column_lower: *const c_double,
        column_upper: *const c_double,
        objective: *const c_double,
        row_lower: *const c_double,
        row_upper: *const c_double,
    );
    pub(crate) fn Clp_addRows(
        model: *mut Simplex,
        count: c_int,
        lower: *const c_double,
        upper: *const c_double,
        starts: *const c_int,
        columns: *const c_int,
        values: *const c_double,
    );
    pub(crate) fn Clp_deleteRows(model: *mut Simplex, count: c_int, rows: *const c_int);
    pub(crate) fn Clp_chgRowLower(model: *mut Simplex, lower: *const c_double);
    pub(crate) fn Clp_chgRowUpper(model: *mut Simplex, upper: *const c_double);
    pub(crate) fn Clp_chgColumnLower(model: *mut Simplex, lower: *const c_double);
    pub(crate) fn Clp_chgColumnUpper(model: *mut Simplex, upper: *const c_double);
    pub(crate) fn Clp_chgObjCoefficients(model: *mut Simplex, objective: *const c_double);
    pub(crate) fn Clp_dual(model: *mut Simplex, values_pass: c_int) -> c_int;
    pub(crate) fn Clp_primal(model: *mut Simplex, values_pass: c_int) -> c_int;
    pub(crate) fn Clp_status(model: *mut Simplex) -> c_int;
    pub(crate) fn Clp_primalColumnSolution(model: *mut Simplex) -> *const c_double;
    pub(crate) fn Clp_dualRowSolution(model: *mut Simplex) -> *const c_double;
    pub(crate) fn Clp_getRowStatus(model: *mut Simplex, row: c_int) -> c_int;
    pub(crate) fn Clp_setRowStatus(model: *mut Simplex, row: c_int, status: c_int);
    pub(crate) fn Clp_setColumnStatus(model: *mut Simplex, column: c_int, status: c_int);
}
