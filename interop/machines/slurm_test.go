//go:build interop && linux

package machines

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// Each host has its own /run and /tmp, so these paths are not shared. The nodes claim more
// processors than they have, so that all of a test's jobs run at once.
const slurmConf = `ClusterName=test
SlurmctldHost=head
SlurmUser=root
AuthInfo=socket=/run/munge.socket
StateSaveLocation=/tmp/state
SlurmdSpoolDir=/tmp/spool
SlurmdParameters=config_overrides
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MessageTimeout=60
ReturnToService=2
NodeName=node[0-1] CPUs=16
PartitionName=all Nodes=ALL Default=YES
`

// newSlurm starts a cluster of two nodes that share a home, and returns the host to submit from.
func newSlurm(t *testing.T) (head *host) {
	t.Helper()
	need(t, "munged", "slurmctld", "slurmd", "sbatch")
	hosts := newNetwork(t, layout{sharedHome: true}, "head", "node0", "node1")
	head = hosts[0]
	head.copyIn("deploy/fedsim.sbatch", "deploy/mpirun.sh", "deploy/sweep.sbatch")
	check(t, os.WriteFile(head.path("slurm.conf"), []byte(slurmConf), 0o600))
	head.shell("mungekey --create --keyfile munge.key")
	for _, h := range hosts {
		h.env = append(h.env, "SLURM_CONF="+home+"/slurm.conf")
		h.shell("mkdir /tmp/state /tmp/spool; munged --force --key-file " + home + "/munge.key --socket /run/munge.socket " +
			"--pid-file /run/munge.pid --log-file /run/munge.log --seed-file /run/munge.seed")
		if h == head {
			h.start("slurmctld", "-D").say("Running as primary controller")
		} else {
			h.start("slurmd", "-D")
		}
	}
	awaitSlowly(t, "the nodes", func() bool { return head.shell("sinfo --noheader --format '%D %t'") == "2 idle\n" })
	return head
}

func (h *host) copyIn(files ...string) {
	h.t.Helper()
	for _, file := range files {
		local(h.t, "cp", filepath.Join(repository, file), h.dir).succeed()
	}
}

// on is the same host, for use in a subtest.
func (h *host) on(t *testing.T) *host {
	same := *h
	same.t = t
	return &same
}

// job is a batch job of four tasks on two nodes.
type job struct {
	head *host
	id   string
}

func submit(head *host, args ...string) job {
	head.t.Helper()
	options := []string{"sbatch", "--parsable", "--nodes=2", "--ntasks-per-node=2", "--time=1:00:00"}
	j := job{head, strings.TrimSpace(head.start(append(options, args...)...).succeed())}
	head.t.Cleanup(func() {
		if head.t.Failed() {
			head.t.Logf("job %s:\n%s", j.id, j.output())
		}
	})
	return j
}

func (j job) output() string {
	text, _ := os.ReadFile(j.head.path("slurm-" + j.id + ".out")) // there is none before the job starts
	return string(text)
}

func (j job) exit(want int) {
	j.head.t.Helper()
	var state string
	awaitSlowly(j.head.t, "job "+j.id, func() bool {
		state = j.head.shell("scontrol show job " + j.id)
		return !regexp.MustCompile("JobState=(PENDING|RUNNING|STOPPED|SIGNALING|COMPLETING)").MatchString(state)
	})
	if !strings.Contains(state, fmt.Sprintf(" ExitCode=%d:0", want)) {
		j.head.t.Fatalf("want exit status %d:\n%s", want, state)
	}
}

// awaitProgress uses the command that a launch script prints, to wait until simulated time has passed some seconds.
func awaitProgress(h *host, output func() string, seconds float64) {
	h.t.Helper()
	awaitSlowly(h.t, "the run to start", func() bool {
		command := regexp.MustCompile("to watch: (.*)\n").FindStringSubmatch(output())
		if command == nil {
			return false
		}
		var status struct {
			Federations []struct {
				Federates []struct {
					Time float64 `json:"time_seconds"`
				}
			}
		}
		// Linux shares the cores among setsid's groups. The run has its own, and on a busy machine could end before a crowded one looked.
		check(h.t, json.Unmarshal([]byte(h.shell("setsid --wait "+command[1]+" --json")), &status))
		for _, federation := range status.Federations {
			for _, federate := range federation.Federates {
				if federate.Time > seconds {
					return true
				}
			}
		}
		return false
	})
}

func checkNoCredentialsLeft(h *host) {
	h.t.Helper()
	if left, _ := filepath.Glob(h.path(".fedsim-tls*")); len(left) > 0 {
		h.t.Errorf("credentials were left behind in %v", left)
	}
}

func TestSlurm(t *testing.T) {
	t.Parallel()
	head := newSlurm(t)
	together(t, map[string]func(*testing.T){
		"a run": func(t *testing.T) {
			submit(head.on(t), slices.Concat([]string{"fedsim.sbatch", "--out", "whole"}, short.args)...).exit(0)
			short.checkResult(t, head.path("whole"), 4)
		},
		"only rank 0 fails": func(t *testing.T) {
			submit(head.on(t), slices.Concat([]string{"fedsim.sbatch", "--out", "slurm.conf"}, short.args)...).exit(1)
		},
		"bad input":           func(t *testing.T) { submit(head.on(t), "fedsim.sbatch", "missing.yaml").exit(2) },
		"the time limit":      func(t *testing.T) { testTimeLimit(t, head.on(t)) },
		"a requeue":           func(t *testing.T) { testRequeue(t, head.on(t)) },
		"federates":           func(t *testing.T) { testFederates(t, head.on(t)) },
		"a sweep as an array": func(t *testing.T) { testArray(t, head.on(t)) },
		"federates and a network": func(t *testing.T) {
			placed.copyTo(head.on(t))
			submit(head.on(t), "fedsim.sbatch", placed.file, "--out", "placed").exit(0)
			placed.checkResult(t, head.path("placed"))
		},
		"mpirun in an allocation": func(t *testing.T) {
			need(t, "mpirun")
			submit(head.on(t), "--wrap", "./mpirun.sh --allow-run-as-root --bind-to none -- --out mpi "+strings.Join(short.args, " ")).exit(0)
			short.checkResult(t, head.path("mpi"), 4)
		},
	})
	checkNoCredentialsLeft(head)
}

// Slurm looks at time limits every 30 s. The run is suspended until then, and the SIGCONT that Slurm
// sends ahead of its warning wakes it. The job exports next to nothing, and must save all the same.
func testTimeLimit(t *testing.T, head *host) {
	j := submit(head, slices.Concat([]string{"--export=FEDSIM=/mnt/bin/fedsim", "fedsim.sbatch", "--out", "limited", "--timeout", "5m", crawl}, long.args)...)
	awaitProgress(head, j.output, 0)
	head.shell("scancel --signal STOP " + j.id + "; scontrol update JobId=" + j.id + " TimeLimit=2")
	j.exit(130)
	submit(head, slices.Concat([]string{"--ntasks-per-node=1", "fedsim.sbatch", "--resume", "limited"}, long.args)...).exit(0)
	if long.checkResult(t, head.path("limited"), 2).ResumedAt == 0 {
		t.Error("the run began again instead of resuming")
	}
}

// The run has no --out and no interval, so it must save as it is requeued, and then find its folder.
func testRequeue(t *testing.T, head *host) {
	// Only the first start crawls.
	script := "#!/bin/sh\n[ -n \"$SLURM_RESTART_COUNT\" ] || export FEDSIM_NULLS=eager\nexec fedsim \"$@\"\n"
	check(t, os.WriteFile(head.path("crawl-once"), []byte(script), 0o700))
	j := submit(head, slices.Concat([]string{"--export=ALL,FEDSIM=" + home + "/crawl-once", "fedsim.sbatch"}, long.args)...)
	awaitProgress(head, j.output, 0)
	head.shell("scontrol requeue " + j.id)
	awaitSlowly(t, "the requeue", func() bool { return strings.Contains(head.shell("scontrol show job "+j.id), "JobState=PENDING") })
	head.shell("scontrol update JobId=" + j.id + " StartTime=now") // or it waits two minutes
	j.exit(0)
	if long.checkResult(t, head.path("results/chord-r"), 4).ResumedAt == 0 {
		t.Error("the run began again instead of resuming")
	}
	if log := j.output(); strings.Count(log, "to watch:") != 2 || strings.Contains(log, "interrupted") {
		t.Error("the log must have both starts, and no word of an interruption")
	}
}

// Two of the four tasks have nothing to run, and end at once. The signal goes to every process of the others.
func testFederates(t *testing.T, head *host) {
	alone.copyTo(head)
	j := submit(head, "--export=ALL,CRAWL=1s", "fedsim.sbatch", alone.file, "--out", "alone")
	awaitProgress(head, j.output, 0.1) // at that pace, longer than Slurm waits after a task has failed
	head.shell("scancel --signal TERM " + j.id)
	if j.exit(130); strings.Contains(j.output(), "exit status") {
		t.Error("a run that was saved must not blame a program")
	}
	submit(head, "--ntasks-per-node=1", "fedsim.sbatch", alone.file, "--resume", "alone").exit(0)
	if alone.checkResult(t, head.path("alone")).ResumedAt == 0 {
		t.Error("the run began again instead of resuming")
	}
}
