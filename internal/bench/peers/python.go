package peers

import (
	"cmp"
	"context"
	"os"
	"path/filepath"
)

// PythonStepper has federates that use this module's Python client.
func (f Fedsim) PythonStepper() Stepper {
	return func(ctx context.Context, dir string, federates int) ([]string, []string, error) {
		source, err := moduleRoot(ctx)
		if err != nil {
			return nil, nil, err
		}
		return f.pythonCommands(ctx, source, dir, federates)
	}
}

// FirstReleaseInPython is a daemon of the first release, with federates that use that release's Python client.
func FirstReleaseInPython(daemon func(context.Context) (Fedsim, error)) Stepper {
	return func(ctx context.Context, dir string, federates int) ([]string, []string, error) {
		binary, err := daemon(ctx)
		if err != nil {
			return nil, nil, err
		}
		source, err := unpackFirstRelease(ctx, dir)
		if err != nil {
			return nil, nil, err
		}
		return binary.pythonCommands(ctx, source, dir, federates)
	}
}

func (f Fedsim) pythonCommands(ctx context.Context, source, dir string, federates int) (server, federate []string, err error) {
	python := cmp.Or(os.Getenv("PYTHON"), "/usr/bin/python3") // which sees Debian's packages
	if _, _, err := execute(ctx, python, "-c", "import grpc, google.protobuf"); err != nil {
		return nil, nil, Absent("install python3-grpcio and python3-protobuf, or set PYTHON to an interpreter that has them")
	}
	driver, err := unpack(dir, "federate.py")
	if err != nil {
		return nil, nil, err
	}
	return f.Stepper("env", "PYTHONPATH="+filepath.Join(source, "federate", "python"), python, driver)(ctx, dir, federates)
}
