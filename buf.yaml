version: v2
modules:
  - path: proto
lint:
  use:
    - STANDARD
  ignore_only:
    # HLA gives zero a meaning.
    ENUM_ZERO_VALUE_SUFFIX:
      - proto/fedsim/fedpro
breaking:
  use:
    - FILE
  # HLA fixes these numbers, and the names are internal.
  ignore:
    - proto/fedsim/fedpro
