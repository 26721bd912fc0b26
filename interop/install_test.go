//go:build interop

package interop

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const (
	installGuide = "../docs/guides/installing.md"
	installedTag = "v0.0.1"
)

// TestInstallingFromGit follows the guide, with a repository that has this checkout's files as its mirror.
func TestInstallingFromGit(t *testing.T) {
	need(t, "git", "git")
	mirror := useMirror(t)
	follow := func(t *testing.T, dir, before, command, after string) string {
		t.Helper()
		return outputOf(t, dir, "sh", "-ec", mirror+before+commandsWith(t, installGuide, command)+after)
	}
	t.Run("pip install", func(t *testing.T) {
		needModule(t, "setuptools, wheel, pip, grpc", "python3-pip, python3-setuptools, python3-wheel and python3-grpcio")
		t.Setenv("PYTHONPATH", "")
		got := follow(t, t.TempDir(), debianPython+` -m venv --without-pip --system-site-packages venv
pip() { venv/bin/python -m pip --isolated --quiet "$@" --no-index --no-build-isolation --no-cache-dir; }
`, "pip install", `ls venv/lib/*/site-packages/fedsim/py.typed venv/lib/*/site-packages/fedsim/v1/rti_pb2.pyi >&2
venv/bin/python -c 'import fedsim, importlib.metadata as m
print(m.version("fedsim-rti") == fedsim.__version__, fedsim.Packet(size=9).size)'`)
		if got != "True 9\n" {
			t.Errorf("got %q, want the distribution's version in __version__, and a size of 9", got)
		}
	})
	useEmptyModuleCache(t)
	t.Run("go install", func(t *testing.T) {
		t.Setenv("GOBIN", t.TempDir())
		if got := follow(t, t.TempDir(), "", "go install", `test -x "$GOBIN/fedsim-fmu"; "$GOBIN/fedsim" --version`); !strings.Contains(got, installedTag) {
			t.Errorf("the command says %q, and not that it is %s", got, installedTag)
		}
	})
	t.Run("go get", func(t *testing.T) {
		got := follow(t, filesOf(t, connectGuide), "go mod init controller\n", "go get", "go build\ngo version -m controller")
		if !strings.Contains(got, "github.com/fedsim-rti/fedsim\t"+installedTag) {
			t.Errorf("the program was not built with fedsim %s:\n%s", installedTag, got)
		}
	})
}

// useMirror commits the checkout's files to a new repository, and returns the guide's commands for fetching from it.
func useMirror(t *testing.T) (script string) {
	t.Helper()
	dir := t.TempDir()
	repository := filepath.Join(dir, "fedsim.git")
	t.Setenv("GIT_CONFIG_GLOBAL", filepath.Join(dir, "config"))
	t.Setenv("GIT_ALLOW_PROTOCOL", "file")
	t.Setenv("URL", "file://"+repository)
	outputOf(t, "..", "sh", "-ec", `git init --quiet --bare "$0"
git -c safe.directory="$PWD" ls-files -z --cached --others --exclude-standard > "$0/files"
export GIT_DIR="$0" GIT_WORK_TREE=.
git update-index --add --remove -z --stdin < "$0/files"
git -c user.name=test -c user.email=test@example.org commit --quiet --message test
git tag `+installedTag, repository)
	return commandsWith(t, installGuide, "insteadOf")
}

// useEmptyModuleCache keeps the test's tag out of the user's cache, which still serves the dependencies.
func useEmptyModuleCache(t *testing.T) {
	t.Helper()
	settings := strings.Split(outputOf(t, ".", "go", "env", "GOMODCACHE", "GOPROXY"), "\n")
	t.Setenv("GOPROXY", "file://"+filepath.Join(settings[0], "cache", "download")+","+settings[1])
	t.Setenv("GOMODCACHE", t.TempDir())
	t.Setenv("GOSUMDB", "off")
	// With -trimpath, what is compiled in one such folder serves the next.
	t.Setenv("GOFLAGS", os.Getenv("GOFLAGS")+" -modcacherw -trimpath -pgo=off")
}
