//go:build interop && linux

package machines

import (
	"debug/elf"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
)

const (
	testVersion  = "0.0.0-test"
	debVersion   = "0.0.0~test"
	installedRTI = "/usr/lib/systemd/system/fedsim-rti.service"
)

// Each macOS build would cost another minute, and could not be run.
func TestDist(t *testing.T) {
	t.Parallel()
	need(t, "make", "dpkg-deb")
	fedsim(t) // these fill Go's cache, which make would otherwise be filling at the same time
	arm64Fedsim(t)
	dist := t.TempDir()
	local(t, "make", "-C", repository, "dist", "DIST="+dist, "VERSION="+testVersion, "PLATFORMS=linux-amd64 linux-arm64").succeed()
	if sums := local(t, "sh", "-ec", `cd "$0"; LC_ALL=C sha256sum --check SHA256SUMS`, dist).succeed(); strings.Count(sums, ": OK") != 4 {
		t.Errorf("want two archives and two packages:\n%s", sums)
	}
	for architecture, machine := range map[string]elf.Machine{"amd64": elf.EM_X86_64, "arm64": elf.EM_AARCH64} {
		name := "fedsim-" + testVersion + "-linux-" + architecture
		local(t, "tar", "-C", dist, "-xf", filepath.Join(dist, name+".tar.gz")).succeed()
		checkContents(t, filepath.Join(dist, name))
		file, err := elf.Open(filepath.Join(dist, name, "bin", "fedsim"))
		check(t, err)
		if file.Machine != machine || slices.ContainsFunc(file.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP }) {
			t.Errorf("%s is for %v, or is not static", name, file.Machine)
		}
		check(t, file.Close())
		local(t, "test", "-x", filepath.Join(dist, name, "bin", "fedsim-fmu")).succeed()
	}
	// Installing would not show it all: a container's dpkg may be set to leave /usr/share/doc out.
	local(t, "dpkg-deb", "--extract", filepath.Join(dist, "fedsim_"+debVersion+"_amd64.deb"), filepath.Join(dist, "deb")).succeed()
	checkContents(t, filepath.Join(dist, "deb", "usr", "share", "doc", "fedsim"))
	t.Run("package", func(t *testing.T) {
		install(t, filepath.Join(dist, "fedsim_"+debVersion+"_"+runtime.GOARCH+".deb"))
		elsewhere := t.TempDir()
		local(t, "sh", "-ec", `cd "$0"; /usr/bin/fedsim --version; /usr/bin/fedsim run -n 2 `+strings.Join(short.args, " "), elsewhere).succeed()
		short.checkResult(t, filepath.Join(elsewhere, "results", short.args[0]), 2)
		local(t, "/usr/bin/fedsim", "--version").say("v" + testVersion)
		local(t, "sh", "-ec", `cd "$0"; "$1" plant.fmu; echo "$2" >fmu.yaml; /usr/bin/fedsim run fmu.yaml`, elsewhere,
			filepath.Join(dist, "deb", "usr", "share", "doc", "fedsim", "examples", "fmu-control", "plant", "build.sh"),
			"{duration: 1s, federates: [{name: plant, fmu: plant.fmu}]}").succeed()
		t.Run("unit", testUnit)
	})
}

var (
	relativeLink = regexp.MustCompile(`\]\(([^):#\s]+)[#)]`)
	code         = regexp.MustCompile("(?s)```.*?```|`[^`\n]*`")
)

// checkContents wants all that a package's manual refers to.
func checkContents(t *testing.T, root string) {
	t.Helper()
	for _, file := range []string{
		"deploy/fedsim.sbatch", "docs/reference/commands.md", "proto/fedsim/v1/rti.proto", "go.mod",
		"federate/python/pyproject.toml", "federate/python/fedsim/v1/rti_pb2.py", "examples/python-simpy/host.py",
	} {
		read(t, root, file)
	}
	local(t, "test", "-x", filepath.Join(root, "examples", "python-simpy", "run.sh")).succeed()
	links := 0
	check(t, filepath.WalkDir(root, func(page string, _ fs.DirEntry, err error) error {
		if filepath.Ext(page) != ".md" {
			return err
		}
		for _, link := range relativeLink.FindAllStringSubmatch(code.ReplaceAllString(read(t, page), ""), -1) {
			links++
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), link[1])); err != nil {
				t.Errorf("%s has a dead link: %v", page, err)
			}
		}
		return err
	}))
	if links == 0 {
		t.Errorf("found no link in %s", root)
	}
}

// install lasts until the end of the test.
func install(t *testing.T, deb string) {
	needRoot(t)
	// A test that was killed may have left its package. Anyone else's fedsim must stay.
	version, _ := exec.CommandContext(t.Context(), "dpkg-query", "--show", "--showformat=${Version}", "fedsim").Output()
	if _, err := os.Lstat("/usr/bin/fedsim"); err == nil && string(version) != debVersion {
		t.Skip("this test would replace /usr/bin/fedsim")
	}
	apt := []string{"--yes", "-o", "DPkg::Lock::Timeout=150"}
	t.Cleanup(func() {
		if output, err := exec.Command("apt-get", append(apt, "purge", "fedsim")...).CombinedOutput(); err != nil {
			t.Errorf("can't remove the package: %v\n%s", err, output)
		}
		for _, path := range []string{"/usr/bin/fedsim", "/usr/share/doc/fedsim", installedRTI} {
			if _, err := os.Lstat(path); err == nil {
				t.Errorf("removing the package left %s", path)
			}
		}
	})
	local(t, "apt-get", append(apt, "install", "--reinstall", deb)...).succeed()
}

func testUnit(t *testing.T) {
	need(t, "systemd-analyze")
	// An unknown key or a bad value is only a warning.
	if output := local(t, "systemd-analyze", "verify", installedRTI).succeed(); strings.Contains(output, "fedsim") {
		t.Errorf("systemd-analyze verify said:\n%s", output)
	}
	if strings.Contains(read(t, installedRTI), "%d") {
		t.Error("systemd before 251 drops a line with the specifier for credentials")
	}
	// The exposure runs from 0 to 100. A unit with no hardening has 96.
	local(t, "systemd-analyze", "security", "--offline=true", "--threshold=15", installedRTI).succeed()

	// There is no systemd to run it, so a test host gets the unit's command, variables and credentials.
	c := newCluster(t, layout{})
	c.head().shell("mkdir /run/credentials")
	var command []string
	for line := range strings.Lines(read(t, installedRTI)) {
		switch key, value, _ := strings.Cut(strings.TrimSpace(line), "="); key {
		case "ExecStart":
			// systemd takes the quotes off, and expands the variables.
			words := strings.Split(strings.NewReplacer("$$", "$", "${CREDENTIALS_DIRECTORY}", "/run/credentials").Replace(value), "'")
			command = slices.Concat(strings.Fields(words[0]), words[1:2], strings.Fields(words[2]))
		case "Environment":
			c.head().env = append(c.head().env, strings.Fields(value)...)
		case "LoadCredential":
			name, path, _ := strings.Cut(value, ":/etc/fedsim/")
			c.head().start("install", "-m", "0440", path, "/run/credentials/"+name).succeed()
		}
	}
	c.daemon = c.head().start(command...)
	c.daemon.say("listening on")
	c.start(short)
	c.finish(short)
}
