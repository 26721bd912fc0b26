package sweep

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/machine/disk"
	"github.com/fedsim-rti/fedsim/internal/output/checkpoint"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/study/chart"
)

// The files of a sweep's folder, besides its plots.
const (
	IndexFile = "sweep.json"
	TableFile = "sweep.csv"
	runsDir   = "runs"
	// earlierDir has a numbered folder for each sweep that has made way, until one succeeds.
	earlierDir = ".fedsim-sweeps"
)

// Claim locks a folder for the sweep. An earlier sweep in it is one to go on with, or with force is
// set aside. With no path it makes a new one under results/.
func (p *Plan) Claim(path string, force bool) (*result.Folder, error) {
	if path == "" && (p.Continue || p.Gather) {
		path = p.folderToContinue()
	}
	if p.Gather && !holdsSweep(path) {
		return nil, errors.New("there is no sweep to gather: give the --out that its tasks had")
	}
	folder, err := result.Claim(path, p.folderName(), force)
	if err != nil {
		return nil, err
	}
	if err := p.vacate(folder.Path, force); err != nil {
		folder.Release()
		return nil, fmt.Errorf("sweep folder %q: %w", folder.Path, err)
	}
	return folder, nil
}

func (p *Plan) folderName() string {
	if p.Scenario == "" {
		return "sweep"
	}
	return "sweep-" + filepath.Base(p.Scenario)
}

func (p *Plan) vacate(dir string, force bool) error {
	names := []string{TableFile, IndexFile, runsDir}
	for _, m := range measures {
		names = append(names, m.file)
	}
	if p.Seeds > 0 {
		names = append(names, IntervalsFile)
	}
	earlier := holdsSweep(dir)
	for _, name := range names {
		// A task holds no lock, so another may remove a plot between two looks at it.
		if path := filepath.Join(dir, name); disk.Exists(path) && (!earlier || name != runsDir && !wrote(dir, name) && disk.Exists(path)) {
			return notOurs(name)
		}
	}
	if err := checkOwnFolders(dir); err != nil || !earlier {
		return err
	}
	if !force || p.Continue {
		if err := p.mayGoOn(dir); err == nil || !force {
			return err
		}
	}
	return setAside(dir, append([]string{recordsDir, TableFile}, derivedFiles(dir)...))
}

func checkOwnFolders(dir string) error {
	return cmp.Or(disk.CheckFolder(filepath.Join(dir, runsDir)), disk.CheckFolder(filepath.Join(dir, earlierDir)), disk.CheckFolder(filepath.Join(dir, recordsDir)))
}

// derivedFiles lists those that a sweep has made from its table.
func derivedFiles(dir string) []string {
	names := []string{IntervalsFile}
	for _, m := range measures {
		names = append(names, m.file)
	}
	return append(slices.DeleteFunc(names, func(name string) bool { return !wrote(dir, name) }), earlierFigurePlots(dir)...)
}

func removeDerived(dir string) error {
	for _, name := range derivedFiles(dir) {
		if err := os.Remove(filepath.Join(dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return result.RemoveReport(dir)
}

func notOurs(name string) error {
	return fmt.Errorf("it has a %s that is not a sweep's, and would be overwritten: choose another --out", name)
}

// wrote tells a sweep's file from a user's own of the same name, and from a link.
func wrote(dir, name string) bool {
	if name == IndexFile {
		return holdsSweep(dir)
	}
	head, _ := disk.Head(filepath.Join(dir, name), 64<<10)
	if name == TableFile {
		return bytes.Contains(head, []byte(",point,repeat,status,error"))
	}
	if name == IntervalsFile {
		return bytes.Contains(head, []byte(intervalsColumns))
	}
	return bytes.HasPrefix(head, []byte(chart.Start))
}

// setAside moves a sweep's files and its runs' results, and leaves whatever a user put beside them.
func setAside(dir string, names []string) error {
	runs, err := earlierRuns(filepath.Join(dir, runsDir))
	if err != nil {
		return err
	}
	aside, err := makeAside(dir)
	if err != nil {
		return err
	}
	// The index is copied, since it marks whatever stays as a sweep's.
	index, err := os.ReadFile(filepath.Join(dir, IndexFile))
	if err == nil {
		err = disk.Replace(filepath.Join(aside, IndexFile), index, 0o666)
	}
	for i := 0; i < len(names) && err == nil; i++ {
		err = result.Move(dir, aside, names[i])
	}
	for i := 0; i < len(runs) && err == nil; i++ {
		run, to := runs[i], filepath.Join(aside, runsDir, filepath.Base(runs[i].Path))
		err = errors.Join(run.MoveResult(to), checkpoint.Move(run.Path, to))
		_ = os.Remove(run.Path) // only if it is now empty
	}
	if err != nil {
		return err
	}
	return result.RemoveReport(dir)
}

func makeAside(dir string) (string, error) {
	if err := disk.MakeFolder(filepath.Join(dir, earlierDir)); err != nil {
		return "", err
	}
	for n := 1; ; n++ {
		path := filepath.Join(dir, earlierDir, strconv.Itoa(n))
		if err := os.Mkdir(path, 0o777); !errors.Is(err, fs.ErrExist) {
			return path, err
		}
	}
}

// settleEarlier removes the sweeps that this one replaces if all its runs succeeded, and otherwise says where they are.
func (s *Sweep) settleEarlier() error {
	dir := filepath.Join(s.Folder, earlierDir)
	if s.Finished == s.Runs && s.Failed == 0 {
		return os.RemoveAll(dir)
	}
	if _, err := os.Stat(dir); err == nil {
		s.Warnings = append(s.Warnings, fmt.Sprintf("not every run succeeded, so what this sweep would have replaced is kept in %s", dir))
	}
	return nil
}

func holdsSweep(dir string) bool {
	_, found := indexIn(dir)
	return found
}

func indexIn(dir string) (index Index, found bool) {
	data, err := disk.Head(filepath.Join(dir, IndexFile), 256<<20)
	found = err == nil && json.Unmarshal(data, &index) == nil && index.Format > 0 && len(index.Axes) > 0
	return index, found
}

// earlierFigurePlots goes by the index, since their names differ from sweep to sweep.
func earlierFigurePlots(dir string) []string {
	index, _ := indexIn(dir)
	return slices.DeleteFunc(index.Plots, func(name string) bool {
		return !strings.HasPrefix(name, figureFilePrefix) || name != filepath.Base(name) || !wrote(dir, name)
	})
}

func runName(point, repeat int) string { return fmt.Sprintf("%04d-%d", point, repeat) }

// earlierRuns lists the runs' folders, unless one of them can't be replaced.
func earlierRuns(dir string) (runs []*result.Folder, err error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for _, entry := range entries {
		var point, repeat int
		if _, err := fmt.Sscanf(entry.Name(), "%d-%d", &point, &repeat); err != nil || entry.Name() != runName(point, repeat) {
			continue
		}
		if err := disk.CheckFolder(filepath.Join(dir, entry.Name())); err != nil {
			return nil, err
		}
		run, err := result.Claim(filepath.Join(dir, entry.Name()), "", true)
		if err != nil {
			return nil, err
		}
		run.Release()
		runs = append(runs, run)
	}
	return runs, nil
}

func replace(dir, name string, write func(io.Writer) error) error {
	var content bytes.Buffer
	if err := write(&content); err != nil {
		return fmt.Errorf("can't write %q: %w", filepath.Join(dir, name), err)
	}
	return replaceWith(dir, name, content.Bytes())
}

// replaceWith spares a file that a user has put there while the sweep went on.
func replaceWith(dir, name string, content []byte) error {
	path := filepath.Join(dir, name)
	if disk.Exists(path) && !wrote(dir, name) {
		return fmt.Errorf("sweep folder %q: %w", dir, notOurs(name))
	}
	return disk.Replace(path, content, 0o666)
}
