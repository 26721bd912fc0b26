// Package fmu tests fedsim-fmu through `fedsim run`, on FMUs that it builds from C.
// Its tests have the build tag interop.
package fmu
