"""Conversions and factors of matrices, and orthogonal matrices."""

from xlmvn.engine.draws.orthogonal import haar, helmert
from xlmvn.engine.options import whole
from xlmvn.errors import NumberError
from xlmvn.sheet import capabilities
from xlmvn.sheet.cells import Rows
from xlmvn.sheet.declaration import worksheet_function
from xlmvn.sheet.functions import phrases
from xlmvn.sheet.reading.grid import Grid
from xlmvn.sheet.reading.matrix import read_matrix
from xlmvn.sheet.reading.normal import read_scaled
from xlmvn.sheet.reports.spills import matrix_rows, number_rows, require_room

__all__: list[str] = []


@worksheet_function(
    "=MVN_COV({1,0.5;0.5,1}, {0.01,0.005})",
    corr=phrases.CORR,
    stdev="The standard deviations, as a row or a column. One number stands for all.",
)
def mvn_cov(corr: Grid, stdev: Grid, /) -> Rows:
    """The covariance matrix of these correlations and standard deviations.

    The correlations need not hold together yet, so the result can go to MVN_CHECK or MVN_REPAIR.
    """
    matrix = read_scaled(corr, stdev)
    return matrix_rows(matrix.values, matrix.naming.labels)


@worksheet_function("=MVN_CORR({4,3;3,9})", cov=phrases.COV)
def mvn_corr(cov: Grid, /) -> Rows:
    """The correlation matrix of a covariance matrix.

    A variable with no variance is shown as uncorrelated with the rest. The matrix need not be valid.
    """
    matrix = read_matrix(cov)
    return matrix_rows(capabilities.corr_from_cov(matrix), matrix.naming.labels)


@worksheet_function("=MVN_CHOLESKY({4,1;1,1})", cov=phrases.COV)
def mvn_cholesky(cov: Grid, /) -> Rows:
    """The Cholesky factor of cov: the lower triangular L for which MMULT(L, TRANSPOSE(L)) is cov.

    In a singular matrix, a variable that is fully determined by those before it gets a column of zeros.
    """
    return mvn_factor(cov, Grid("factor", None))


@worksheet_function('=MVN_FACTOR({3,1;1,2}, "sqrt")', cov=phrases.COV, factor=phrases.FACTOR)
def mvn_factor(cov: Grid, /, factor: Grid) -> Rows:
    """A factor of cov, of the kind that you choose: a matrix A for which MMULT(A, TRANSPOSE(A)) is cov.

    See [the factors](sampling.md#factors).
    """
    matrix = read_matrix(cov)
    values, top = capabilities.factorize(matrix, factor.scalar("cholesky"))
    if not values.size:
        raise NumberError("cov: is all zeros, so its reduced factor has no columns. Use cholesky.")
    return matrix_rows(values, matrix.naming.labels, top)


@worksheet_function("=MVN_EIGEN({3,1;1,2})", cov=phrases.COV)
def mvn_eigen(cov: Grid, /) -> Rows:
    """Eigenvalues, largest first, in the top row, each with its eigenvector below it.

    The matrix need not be valid: a negative eigenvalue shows that it is not. Signs, and the vectors of a
    repeated eigenvalue, follow one rule, so they are the same on every machine.
    """
    matrix = read_matrix(cov)
    values, vectors = capabilities.eigen(matrix)
    labels = matrix.naming.labels
    return matrix_rows(values[None], labels and ["Eigenvalue"], ()) + matrix_rows(vectors, labels, ())


@worksheet_function(
    "=MVN_ORTHOGONAL(3, 2, 42)",
    rows="How many rows.",
    columns="How many columns: no more than rows.",
    seed=phrases.SEED,
)
def mvn_orthogonal(rows: Grid, columns: Grid, /, seed: Grid) -> Rows:
    """A random matrix with orthonormal columns, uniform over all such matrices (Haar-distributed)."""
    height, width = whole("rows", rows.scalar(), 1), whole("columns", columns.scalar(), 1)
    require_room(height, width, "rows", "Ask for a smaller matrix.")
    return number_rows(haar(height, width, seed.scalar()))


@worksheet_function("=MVN_HELMERT(3)", n="How many rows and columns the matrix has.")
def mvn_helmert(n: Grid, /) -> Rows:
    """The orthogonal Helmert matrix: its first row is constant, and each other row sums to zero."""
    return number_rows(helmert(n.scalar()))
