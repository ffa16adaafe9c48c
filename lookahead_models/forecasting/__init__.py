"""From weights and data to numbers: predictions, forecast paths and their errors.

`prediction` is the entry point. It reads the user's dates (`rows`) and regressors
(`scenario`) into a `history`, and applies a predictor's `readout` to that: with the
`engine` at many origins, or along one of the `paths` from the last. Both return `values`,
which convert themselves to the user's units, and `cautions` checks them.

A change or a growth rate also needs its base. See `changes` for its distribution,
`missing_bases` for a base that was not observed, and `lead_of_change` for a change along a
path whose level was led.
"""
