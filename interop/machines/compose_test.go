//go:build interop && linux

package machines

import (
	"crypto/rand"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// composeCommand is the plugin of current releases, or else Debian 12's separate program.
func composeCommand(t *testing.T) []string {
	t.Helper()
	need(t, "docker")
	if output, err := exec.CommandContext(t.Context(), "docker", "version").CombinedOutput(); err != nil {
		lacking(t, "this test needs a running Docker engine: %s", output)
	}
	if exec.CommandContext(t.Context(), "docker", "compose", "version").Run() == nil {
		return []string{"docker", "compose"}
	}
	need(t, "docker-compose")
	return []string{"docker-compose"}
}

// project is a copy of deploy/, with an image of its name.
type project struct {
	t         *testing.T
	command   []string
	dir, name string
}

func newProject(t *testing.T) *project {
	t.Helper()
	p := &project{t, composeCommand(t), t.TempDir(), "fedsim-test-" + strings.ToLower(rand.Text()[:8])}
	check(t, os.CopyFS(filepath.Join(p.dir, "deploy"), os.DirFS(repository+"/deploy")))
	local(t, "install", "-D", fedsim(t), filepath.Join(p.dir, "bin", "fedsim")).succeed()
	build := p.compose("compose.yaml", nil, "build")
	p.removeImage(p.name)
	launch(t, "this machine", build, build.Start).succeed()
	return p
}

func (p *project) removeImage(name string) {
	p.t.Cleanup(func() {
		if output, err := exec.Command("docker", "rmi", name).CombinedOutput(); err != nil {
			p.t.Errorf("can't remove %s: %v\n%s", name, err, output)
		}
	})
}

func (p *project) compose(file string, env []string, args ...string) *exec.Cmd {
	cmd := exec.Command(p.command[0], slices.Concat(p.command[1:], []string{"--project-name", p.name, "--file", file}, args)...)
	cmd.Dir, cmd.Env = filepath.Join(p.dir, "deploy"), slices.Concat(os.Environ(), []string{"IMAGE=" + p.name}, env)
	return cmd
}

// run returns a copy of the service's /results. The end of the test takes everything down.
func (p *project) run(t *testing.T, file, service string, env ...string) (results string) {
	t.Helper()
	t.Cleanup(func() {
		if t.Failed() {
			logs, _ := p.compose(file, env, "logs").CombinedOutput() // whatever there is
			t.Logf("%s", logs)
		}
		if output, err := p.compose(file, env, "down", "--volumes", "--remove-orphans", "--timeout", "5").CombinedOutput(); err != nil {
			t.Errorf("can't remove %s: %v\n%s", p.name, err, output)
		}
	})
	cmd, dir := p.compose(file, env, "run", "-T", "--name", p.name, service), t.TempDir()
	launch(t, "this machine", cmd, cmd.Start).succeed()
	local(t, "docker", "cp", p.name+":/results", dir).succeed()
	if owner := local(t, "sh", "-c", `docker cp "$0":/results - | tar -tv --numeric-owner`, p.name).succeed(); strings.Contains(owner, " 0/0 ") || !strings.Contains(owner, "summary.json") {
		t.Errorf("the result should be there, and not be root's:\n%s", owner)
	}
	return filepath.Join(dir, "results")
}

// studyImage adds loop to fedsim's image, and the placed federation with the names of compose.named.yaml.
func (p *project) studyImage() string {
	dir, name := p.t.TempDir(), p.name+"-study"
	scenario := strings.NewReplacer("name: a", "name: plant", "a/x", "plant/x", "name: b", "name: controller", "b/x", "controller/x")
	local(p.t, "cp", loop(p.t), "testdata/"+placed.file, dir).succeed()
	check(p.t, os.WriteFile(filepath.Join(dir, "scenario.yaml"), []byte(scenario.Replace(read(p.t, dir, placed.file))), 0o644))
	check(p.t, os.WriteFile(filepath.Join(dir, "Dockerfile"), []byte("FROM "+p.name+"\nCOPY loop /bin/\nCOPY *.yaml /study/\n"), 0o644))
	local(p.t, "docker", "build", "--tag", name, dir).succeed()
	p.removeImage(name)
	return name
}

func TestCompose(t *testing.T) {
	t.Parallel()
	p := newProject(t)
	study := p.studyImage()
	t.Run("ranks", func(t *testing.T) {
		results := p.run(t, "compose.yaml", "rank-0", "SCENARIO="+short.args[0], short.overrides())
		short.checkResult(t, filepath.Join(results, short.args[0]), 3)
	})
	t.Run("federates dealt to the ranks", func(t *testing.T) {
		results := p.run(t, "compose.yaml", "rank-0", "IMAGE="+study, "SCENARIO=/study/"+placed.file)
		placed.checkResult(t, filepath.Join(results, "placed"))
	})
	t.Run("a service for each federate", func(t *testing.T) {
		results := p.run(t, "compose.named.yaml", "plant", "PLANT_IMAGE="+study, "CONTROLLER_IMAGE="+study)
		messages := read(t, results, "scenario", "messages.csv")
		if strings.Count(messages, ",plant,controller,") < 150 || strings.Count(messages, ",controller,plant,") < 150 {
			t.Errorf("want many messages each way, and got:\n%.1000s", messages)
		}
	})
}
