package cmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/pflag"
	"go.uber.org/zap"

	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/input/spelling"
	"github.com/fedsim-rti/fedsim/internal/machine/disk"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/run"
	"github.com/fedsim-rti/fedsim/internal/run/placement"
	"github.com/fedsim-rti/fedsim/internal/run/programs"
)

// byName reports whether outside federates are named, so that no rank need be. FEDSIM_NAME may be
// meant for a program that shares its environment with a rank.
func (f *federateFlags) byName(flags *pflag.FlagSet) bool {
	if !typed(flags, "name") && (flags.Changed("rank") || placement.Find(os.Getenv).Rank != "") {
		f.names = nil
	}
	return len(f.names) > 0 && !flags.Changed("rank")
}

// share returns the outside federates that this command starts, and whether it runs a rank too.
func (f *federateFlags) share(s *scenario.Scenario, request *run.Request, named bool) (names []string, withRank bool, err error) {
	known, alone := s.Outside(), s.OnlyOutside()
	if !alone {
		known = append(known, scenario.NetworkName)
	}
	for _, name := range f.names {
		switch {
		case !slices.Contains(known, name):
			return nil, false, fmt.Errorf("--name: the scenario has no federate %q: %s", name, spelling.Advice(name, known))
		case !slices.Contains(s.Outside(), name):
			withRank = true
		case !slices.Contains(names, name):
			names = append(names, name)
		}
	}
	if withRank && request.Federates > 1 && named {
		return nil, false, errors.New("--name network runs the whole network as one rank: to split it, start each rank with --rank and --federates")
	}
	for i, listed := range s.Federates {
		if f.programs && i%request.Federates == f.rank && !slices.Contains(names, listed.Name) {
			names = append(names, listed.Name)
		}
	}
	if alone {
		withRank = slices.Contains(names, s.Federates[0].Name)
		if len(names) == 0 && !f.programs {
			return nil, false, fmt.Errorf("the scenario has no network, and so no ranks: start each federate with --name. "+
				"The command of %q, which is listed first, writes the result", s.Federates[0].Name)
		}
	}
	if withRank && (alone || named) {
		f.rank, request.Federates = 0, 1
	}
	return names, withRank || !alone && !named, nil
}

// attend runs outside federates on this machine, and a rank beside them if that is not nil.
// On a machine that does not write the result, the programs get a folder all the same. By default no
// other command shares that, since it is removed if it stays empty.
func (f *federateFlags) attend(ctx context.Context, s *scenario.Scenario, names []string, folder *result.Folder, rank func(context.Context) error) error {
	results := cmp.Or(f.federation.out, filepath.Join(result.DefaultParent, s.Name+"-federates-"+url.PathEscape(names[0])))
	if folder != nil {
		results = folder.Path
	} else if err := os.MkdirAll(results, 0o777); err != nil {
		f.log.Warn("the programs have no folder for files of their own: name one with --out", zap.Error(err))
	} else if f.federation.out == "" {
		defer func() { _ = syscall.Rmdir(results) }() // unless they have left something
	}
	group, err := programs.NewGroup(s, results, stderr, names...)
	if err != nil {
		return err
	}
	// Slurm signals every process of a job. Only this one may heed that, or there would be nobody left to save.
	group.IgnoreSIGTERM = f.takenOver.Load() && os.Getenv("SLURM_JOB_ID") != ""
	daemon := programs.Daemon{RTI: f.config.RTI, Federation: f.config.Federation, Options: f.config.Transport()}
	if path, isSocket := strings.CutPrefix(daemon.RTI, "unix:"); isSocket {
		daemon.RTI = "unix:" + disk.Absolute(path)
	}
	for name, value := range map[string]string{
		"FEDSIM_TLS": disk.Absolute(f.credentials.dir), "FEDSIM_TOKEN_FILE": disk.Absolute(f.credentials.token.file), tokenVariable: os.Getenv(tokenVariable),
	} {
		if value != "" {
			daemon.Credentials = append(daemon.Credentials, name+"="+value)
		}
	}
	if slices.Sort(daemon.Credentials); f.config.Insecure {
		daemon.Credentials = append(daemon.Credentials, "FEDSIM_INSECURE=true")
	}
	return group.Attend(ctx, daemon, rank)
}

// attendAlone runs no rank. A signal that has the run saved must leave the programs time to take part in that.
func (f *federateFlags) attendAlone(ctx context.Context, s *scenario.Scenario, request *run.Request, names []string) error {
	defer f.holdExit()()
	if s.Network != nil {
		f.log.Info("the run also needs its network, which `fedsim federate` starts with --name network, or with --rank and --federates")
	}
	if request.CheckpointEvery > 0 || request.Resume != "" {
		f.takeOverSignal()
		defer context.AfterFunc(f.asked, func() {
			f.log.Info("the programs go on until the run is saved, which takes a signal to a rank or to the daemon", zap.Duration("at most", programs.Patience))
			time.AfterFunc(programs.Patience, func() { f.stop(context.Cause(f.asked)) })
		})()
	}
	err := f.attend(ctx, s, names, nil, nil)
	if cause := context.Cause(f.asked); err != nil && cause != nil {
		f.stop(cause) // a program fails when its run stops, and only rank 0 knows whether that was saved
	}
	return err
}
