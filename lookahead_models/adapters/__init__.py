"""Read the fitted models of other libraries, and estimate them again on other data.

Each supported model has an adapter, which turns it into a `WrappedModel`. The rest of the
package works with that description alone. `registry` explains how to add an adapter.
"""
