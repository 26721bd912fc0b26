package peers

import (
	"context"
	"os"
	"path/filepath"
	"strings"
)

// WithProfile is the flag that has a build use the compiler's profile, whatever GOFLAGS says.
const WithProfile = "-pgo=auto"

// BuildFirstRelease compiles the first commit of .ci/releases into dir, with the profile that it shipped with.
// The working directory must be in a full clone.
func BuildFirstRelease(ctx context.Context, dir string) (Fedsim, error) {
	source, err := unpackFirstRelease(ctx, dir)
	if err != nil {
		return "", err
	}
	// With -trimpath, Go's cache serves the next benchmark too, which unpacks into another folder.
	return build(ctx, source, filepath.Join(dir, "fedsim-release"), WithProfile, "-trimpath")
}

// FirstRelease is a daemon of the first release, with federates that use that release's SDK. They
// are its own benchmark program, which gets these arguments.
func FirstRelease(daemon func(context.Context) (Fedsim, error), args ...string) Stepper {
	return func(ctx context.Context, dir string, federates int) ([]string, []string, error) {
		binary, err := daemon(ctx)
		if err != nil {
			return nil, nil, err
		}
		federate := filepath.Join(dir, "bench-release")
		if _, err := os.Stat(federate); err != nil {
			source, err := unpackFirstRelease(ctx, dir)
			if err == nil {
				_, _, err = execute(ctx, "go", "build", "-C", source, "-o", federate, "-trimpath", "./internal/bench")
			}
			if err != nil {
				return nil, nil, err
			}
		}
		return binary.Stepper(append([]string{federate}, args...)...)(ctx, dir, federates)
	}
}

func unpackFirstRelease(ctx context.Context, dir string) (source string, err error) {
	root, _, err := execute(ctx, "git", "rev-parse", "--show-toplevel")
	if err != nil {
		return "", Absent("the release is built from the Git history, so run this in a clone")
	}
	sources, _, err := execute(ctx, filepath.Join(strings.TrimSpace(root.String()), ".ci/unpack-releases"), dir)
	if err != nil {
		return "", err
	}
	source, _, _ = strings.Cut(sources.String(), "\n")
	return source, nil
}
