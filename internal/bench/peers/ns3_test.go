package peers

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAGivenNS3MustBeTheBuildThatItsVariableSays(t *testing.T) {
	const header, core, mtp = "include/ns3/core-config.h", "lib/libns3.41-core-optimized.so", "lib/libns3.41-mtp-optimized.so"
	for _, c := range []struct {
		build NS3
		files []string
		want  string // in the flags, or else in the error
		fails bool
	}{
		{GivenNS3, []string{header, core}, "/lib/libns3.41-point-to-point-optimized.so", false},
		{UNISON, []string{header, core, mtp}, "-DNS3_MTP", false},
		{GivenNS3, []string{header, core, mtp}, "without --enable-mtp", true},
		{UNISON, []string{header, core}, "with --enable-mtp", true},
		{GivenNS3, []string{core}, "needs include/ns3", true},
		{GivenNS3, []string{header, core, "lib/libns3.41-core-debug.so"}, "and has 2", true},
	} {
		prefix := t.TempDir()
		t.Setenv(c.build.variable, prefix)
		for _, name := range c.files {
			path := filepath.Join(prefix, name)
			if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, nil, 0o600)); err != nil {
				t.Fatal(err)
			}
		}
		flags, err := c.build.compilerFlags(t.Context())
		got := strings.Join(flags, " ")
		if err != nil {
			got = err.Error()
		}
		if (err != nil) != c.fails || errors.As(err, new(Absent)) || !strings.Contains(got, c.want) {
			t.Errorf("%s with %v gave %q, want %q in it", c.build.variable, c.files, got, c.want)
		}
	}
	t.Setenv(UNISON.variable, "")
	if _, err := UNISON.compilerFlags(t.Context()); !errors.As(err, new(Absent)) {
		t.Errorf("with no variable the error is %v, want that UNISON is absent", err)
	}
}
