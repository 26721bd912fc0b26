# Run through `make generate`, which puts the pinned plugins on PATH. Each file's go_package says where its code goes.
version: v2
plugins:
  - local: protoc-gen-go
    out: .
    opt: module=github.com/fedsim-rti/fedsim
  - local: protoc-gen-go-grpc
    out: .
    opt: module=github.com/fedsim-rti/fedsim
