package result

import (
	"errors"
	"fmt"
	"os"
	"syscall"

	"github.com/fedsim-rti/fedsim/internal/machine/disk"
)

// The files of a result folder.
const (
	SummaryFile  = "summary.json"
	FlowsFile    = "flows.csv"
	ScenarioFile = "resolved.yaml"
)

// ScenarioHeader is the first line of ScenarioFile.
const ScenarioHeader = "# The scenario as fedsim ran it.\n"

// CheckpointsDir is the folder of checkpoints within a result folder. It may be a link to one elsewhere.
const CheckpointsDir = "checkpoints"

// Folder is a result folder that one run has claimed.
type Folder struct {
	Path string
	// Created says that the folder was made for this run.
	Created bool
	// lock is the folder itself. The system's lock on it is all that the first release looks for.
	lock *os.File
	// held locks the folder, and heldCheckpoints its CheckpointsDir, which may be a link.
	held, heldCheckpoints *disk.Lock
	owner                 bool // of any draft
	madeCheckpoints       bool
	inputs                []string
}

// Claim checks, before any time is spent, that a run can write its result and would destroy
// nothing. With no path it takes the first free one of results/NAME, results/NAME-2 and so on.
// Not even force replaces one of the inputs, the files that the run reads.
func Claim(path, name string, force bool, inputs ...string) (*Folder, error) {
	f := &Folder{Path: path, inputs: inputs}
	var err error
	if path == "" {
		f.Path, err = makeFresh(name)
		f.Created = true
	} else if info, missing := os.Stat(path); missing != nil {
		err = disk.MakeAll(path, 0o777)
		f.Created = true
	} else if !info.IsDir() {
		err = errors.New("it is a file: choose another --out")
	} else {
		err = f.spareResult()
	}
	if err == nil {
		err = f.hold(force)
	}
	if err != nil {
		f.Release()
		return nil, fmt.Errorf("result folder %q: %w", f.Path, err)
	}
	return f, nil
}

// spareResult refuses a folder in which a file of an earlier result has become an input.
func (f *Folder) spareResult() error {
	var names []string
	for _, file := range beginnings {
		names = append(names, file.name)
	}
	return f.spare(append(names, f.resultFiles(f.path(SummaryFile))...)...)
}

func (f *Folder) spare(names ...string) error {
	for _, name := range names {
		old, err := os.Stat(f.path(name))
		if err != nil {
			continue
		}
		for _, input := range f.inputs {
			if info, err := os.Stat(input); err == nil && os.SameFile(old, info) {
				return fmt.Errorf("its %s is an input of this run, and would be overwritten: choose another --out", name)
			}
		}
	}
	return nil
}

func (f *Folder) hold(force bool) error {
	if err := f.takeLocks(); err != nil {
		return err
	}
	for _, name := range []string{DraftDir, wholeDir, EarlierDir} {
		if err := disk.CheckFolder(f.path(name)); err != nil {
			return err
		}
	}
	f.owner = true
	if err := f.repair(); err != nil {
		return err
	}
	for _, file := range beginnings {
		if err := f.mayReplace(file.name, force); err != nil {
			return err
		}
	}
	return nil
}

// Release discards a draft that was not published, and unlocks the folder. It removes one that was
// made for this run and is empty.
func (f *Folder) Release() {
	if f.owner {
		f.Discard()
	}
	for _, lock := range []*disk.Lock{f.heldCheckpoints, f.held} {
		if lock != nil {
			lock.Release()
		}
	}
	if f.madeCheckpoints || f.Created {
		_ = syscall.Rmdir(f.path(CheckpointsDir))
	}
	if f.Created {
		_ = syscall.Rmdir(f.Path)
	}
	if f.lock != nil {
		_ = f.lock.Close()
	}
	f.lock, f.held, f.heldCheckpoints, f.owner, f.madeCheckpoints = nil, nil, nil, false, false
}
