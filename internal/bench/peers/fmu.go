package peers

import (
	"context"
	"os/exec"
	"path/filepath"
)

// BuildPlant builds the example's FMU in dir, and the program that runs it unless fedsim will find one.
func (f Fedsim) BuildPlant(ctx context.Context, dir string) (fmu string, err error) {
	if _, err := exec.LookPath("cc"); err != nil {
		return "", Absent("install a C compiler")
	}
	root, err := moduleRoot(ctx)
	if err != nil {
		return "", err
	}
	if filepath.Dir(string(f)) == dir { // a binary that the user gave has its own
		if _, _, err := execute(ctx, "go", "build", "-o", dir+"/", module+"/cmd/fedsim-fmu"); err != nil {
			return "", err
		}
	}
	fmu = filepath.Join(dir, "plant.fmu")
	_, _, err = execute(ctx, filepath.Join(root, "examples/fmu-control/plant/build.sh"), fmu)
	return fmu, err
}
