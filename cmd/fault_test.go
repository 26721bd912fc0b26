package cmd

import (
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
	"testing"
)

// endless is a scenario that is still running whenever a test gets round to stopping it.
var endless = append([]string{"phold"}, set("duration=10000h phold.entities=48 phold.population=1 phold.neighbors=4")...)

// endlessByHand starts a daemon, two direct federates and a hosted one. Turn picks the module.
func endlessByHand(t *testing.T, turn int, flags ...string) (m *machine, daemon *process, federates []*process) {
	m = newMachine(t)
	daemon, address := m.daemonWith(append(flags, "--drain", "0")...)
	f := federation{m, "doomed", address, 3, slices.Concat(endless, flags, []string{"--tm", []string{"null", "reduction", "window"}[turn%3]})}
	federates = []*process{f.join(0), f.join(1), f.join(2, "--via-rti")}
	f.awaitRunning()
	return m, daemon, federates
}

func TestSurvivorsNameAKilledFederate(t *testing.T) {
	slow(t)
	run, wait := together(t)
	defer wait()
	for victim := range 3 {
		run(fmt.Sprint("rank-", victim), func(t *testing.T) {
			m, daemon, federates := endlessByHand(t, victim)
			federates[victim].signal(syscall.SIGKILL)
			for _, survivor := range slices.Delete(federates, victim, victim+1) {
				survivor.exits(exitFailed).complains(fmt.Sprintf(`"rank-%d" was lost`, victim))
			}
			if victim == 0 { // it held the folder's lock, which the next run takes over
				if err := os.Remove(filepath.Join(m.dir, "doomed", ".fedsim-lock")); err != nil {
					t.Error(err)
				}
			}
			m.wantNo(m.dir, "doomed/*")
			daemon.signal(syscall.SIGINT)
			daemon.exits(exitInterrupted)
		})
	}
}

func TestAFederateThatWasStoppedDoesNotBlameTheDaemon(t *testing.T) {
	slow(t)
	_, _, federates := endlessByHand(t, 0, "--timeout", "3s")
	federates[2].signal(syscall.SIGSTOP)
	federates[0].exits(exitFailed).complains(`"rank-2" was lost`)
	federates[2].signal(syscall.SIGCONT)
	federates[2].exits(exitFailed).complains(`has given federate "rank-2" up|"rank-2" was lost`)
}

func TestFederatesNameALostDaemon(t *testing.T) {
	slow(t)
	for signal, complaint := range map[syscall.Signal]string{
		syscall.SIGKILL: "RTI daemon at .* was lost",
		syscall.SIGTERM: "RTI daemon (was shut down|at .* was lost)",
	} {
		t.Run(signal.String(), func(t *testing.T) {
			m, daemon, federates := endlessByHand(t, int(signal))
			daemon.signal(signal)
			for _, survivor := range federates {
				survivor.exits(exitFailed).complains(complaint)
			}
			m.wantNo(m.dir, "*")
		})
	}
}

// launchEndless returns a launcher whose three federates are at work.
func (m *machine) launchEndless(flags ...string) *process {
	m.t.Helper()
	p := m.start(slices.Concat([]string{"run", "-n", "3", "--out", "run", "--log-level", "debug"}, endless, flags)...)
	p.await(&p.stderr, `(?m)^at .* events/s`)
	return p
}

func (p *process) signalChild(name string, signal syscall.Signal) {
	p.t.Helper()
	pid, err := strconv.Atoi(p.await(&p.stderr, "started: name="+name+` pid=(\d+)\n`)[1])
	if err == nil {
		err = syscall.Kill(pid, signal)
	}
	if err != nil {
		p.t.Fatal(err)
	}
}

func (m *machine) wantNothingLeft() {
	m.t.Helper()
	m.wantNo(m.tmp, "*")
	m.wantNo(m.dir, "*")
}

func TestLauncherNamesALostChild(t *testing.T) {
	slow(t)
	for _, c := range []struct {
		child     string
		signal    syscall.Signal
		complaint string
	}{
		{"rank-0", syscall.SIGKILL, "rank-0 was killed"},
		{"rank-1", syscall.SIGKILL, "rank-1 was killed"},
		{"rank-2", syscall.SIGKILL, "rank-2 was killed"},
		{"rti", syscall.SIGKILL, "rti was killed"},
		{"rank-1", syscall.SIGTERM, "rank-1"},
		{"rti", syscall.SIGTERM, "rti was stopped|RTI daemon"},
	} {
		t.Run(c.child+"/"+c.signal.String(), func(t *testing.T) {
			m := newMachine(t)
			p := m.launchEndless()
			p.signalChild(c.child, c.signal)
			p.exits(exitFailed).complains(c.complaint)
			m.wantNothingLeft()
		})
	}
}

func TestStoppedLauncherLeavesNothing(t *testing.T) {
	t.Parallel()
	for i, c := range []struct {
		name   string
		signal syscall.Signal
		group  bool // a terminal signals the whole process group
		status int
		flags  []string
	}{
		{"ctrl-c", syscall.SIGINT, true, exitInterrupted, nil},
		{"kill-9", syscall.SIGKILL, false, killed, nil},
		{"kill", syscall.SIGTERM, false, exitInterrupted, []string{"--via-rti"}},
		{"hang-up", syscall.SIGHUP, true, exitInterrupted, nil},
		{"ctrl-c-in-process", syscall.SIGINT, true, exitInterrupted, []string{"--in-process"}},
		{"ctrl-c-sequential", syscall.SIGINT, true, exitInterrupted, []string{"--sequential", "-n", "1"}},
	} {
		if testing.Short() && i > 0 {
			break
		}
		t.Run(c.name, func(t *testing.T) {
			if signal.Ignored(c.signal) && c.signal == syscall.SIGHUP {
				t.Skip("under nohup, fedsim ignores it too")
			}
			m := newMachine(t)
			p := m.launchEndless(c.flags...)
			target := p.cmd.Process.Pid
			if c.group {
				target = -target
			}
			if err := syscall.Kill(target, c.signal); err != nil {
				t.Fatal(err)
			}
			if printed := p.exits(c.status).stdout.String(); printed != "" {
				t.Errorf("it printed a summary:\n%s", printed)
			}
			m.wantNothingLeft()
		})
	}
}

func TestUnfinishedRunKeepsTheResultThatItWouldReplace(t *testing.T) {
	slow(t)
	m := newMachine(t)
	earlier := m.run(shrunk("baseline"), "--sequential")
	before, _ := filepath.Glob(filepath.Join(m.dir, "run", "*"))
	p := m.launchEndless("--force")
	m.start("run", "phold", "--out", "run", "--force").exits(exitBadInput).complains("another run is using it")
	p.signal(syscall.SIGKILL)
	p.exits(killed)
	m.wantSame(m.read("run"), earlier)
	if after, _ := filepath.Glob(filepath.Join(m.dir, "run", "*")); !slices.Equal(after, before) {
		t.Errorf("the folder holds %v, want only the result's %v", after, before)
	}
}
