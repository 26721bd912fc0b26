// Package fmu reads Functional Mock-up Units for co-simulation, of FMI 2 and 3, and checks what a
// scenario asks of them. It loads no library: the program fedsim-fmu does that.
package fmu

import (
	"archive/zip"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/text"
)

const descriptionFile = "modelDescription.xml"

// ErrCannotSave is for a run that asks for checkpoints of an FMU that lacks [Description.CanSave].
var ErrCannotSave = errors.New("the FMU can't save its state: export it with canGetAndSetFMUState and canSerializeFMUState, or run without checkpoints")

// FMU is an archive, or the folder that one was unpacked in.
type FMU struct {
	Description
	// Path is as it was given to Open.
	Path string
	// Folder says that it needs no unpacking.
	Folder bool
	// Platforms are the folders of binaries/ that have its library, in order.
	Platforms []string

	files []string // those under binaries/ and sources/, at least
}

// Open reads an FMU's description. Its errors name the file.
func Open(file string) (*FMU, error) {
	f := &FMU{Path: file}
	info, err := os.Stat(file)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		err = errors.New("there is no such file")
	case err != nil:
	case info.IsDir():
		err = f.readFolder()
	case !info.Mode().IsRegular():
		err = errors.New("it is neither a file nor a folder")
	default:
		err = f.readFile()
	}
	if err != nil {
		return nil, f.named(err)
	}
	return f, nil
}

func (f *FMU) named(err error) error {
	return text.ShortError(fmt.Errorf("%s: %w", text.Printable(f.Path), err))
}

func (f *FMU) readFolder() error {
	f.Folder = true
	name := filepath.Join(f.Path, descriptionFile)
	if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() {
		return errors.New("this folder is not an unpacked FMU: it has no " + descriptionFile)
	}
	file, err := os.Open(name)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	for _, pattern := range []string{"binaries/*/*", "sources/*"} {
		found, _ := fs.Glob(os.DirFS(f.Path), pattern) // only a bad pattern is an error
		f.files = append(f.files, found...)
	}
	if f.Description, err = readDescription(file); err != nil {
		return err
	}
	f.findPlatforms()
	return nil
}

func (f *FMU) readFile() error {
	return withArchive(f.Path, f.readArchive)
}

func (f *FMU) readArchive(members map[string]*zip.File) error {
	for name := range members {
		f.files = append(f.files, name)
	}
	slices.Sort(f.files)
	member := members[descriptionFile]
	if member == nil {
		for _, name := range f.files {
			if path.Base(name) == descriptionFile {
				return fmt.Errorf("%s is in the archive's folder %q: zip what is in that folder, not the folder itself", descriptionFile, path.Dir(name))
			}
		}
		return errors.New("this archive is not an FMU: it has no " + descriptionFile)
	}
	file, err := member.Open()
	if err != nil {
		return damaged(descriptionFile, err)
	}
	defer func() { _ = file.Close() }()
	if f.Description, err = readDescription(damageReader{file, descriptionFile}); err != nil {
		return err
	}
	f.findPlatforms()
	return nil
}

func (f *FMU) findPlatforms() {
	for _, name := range f.files {
		parts := strings.Split(name, "/")
		if len(parts) == 3 && parts[0] == "binaries" &&
			slices.Contains([]string{f.Identifier + ".so", f.Identifier + ".dylib", f.Identifier + ".dll"}, parts[2]) {
			f.Platforms = append(f.Platforms, parts[1])
		}
	}
	f.Platforms = slices.Compact(f.Platforms)
}

// Library returns the path, within the FMU, of its library for this machine, or says why it has none.
func (f *FMU) Library() (string, error) {
	return f.libraryFor(runtime.GOOS, runtime.GOARCH)
}

func (f *FMU) libraryFor(system, architecture string) (string, error) {
	extension := ".so"
	if system == "darwin" {
		extension = ".dylib"
	}
	folders := platformFolders(f.Version, system, architecture)
	for _, folder := range folders {
		if name := "binaries/" + folder + "/" + f.Identifier + extension; slices.Contains(f.files, name) {
			return name, nil
		}
	}
	wanted := text.Printable("binaries/" + folders[0] + "/" + f.Identifier + extension)
	switch {
	case len(f.Platforms) > 0 && !slices.Contains(f.Platforms, folders[0]):
		return "", f.named(fmt.Errorf("it is built for another platform (%s), and this machine needs %s: export it for %s",
			text.Printable(strings.Join(f.Platforms, ", ")), wanted, folders[0]))
	case slices.ContainsFunc(f.files, func(name string) bool { return strings.HasPrefix(name, "sources/") }):
		return "", f.named(fmt.Errorf("it has only source code, which fedsim does not compile: build %s, or export it with binaries", wanted))
	}
	return "", f.named(fmt.Errorf("it has no library: this machine needs %s", wanted))
}

// platformFolders has the standard's name first. FMI 2 has names of its own for x86 only, yet
// exporters put their libraries for Apple's processors in darwin64 too.
func platformFolders(version int, system, architecture string) []string {
	tuple := architecture + "-" + system
	switch architecture {
	case "amd64":
		tuple = "x86_64-" + system
	case "arm64":
		tuple = "aarch64-" + system
	}
	switch {
	case version == 2 && architecture == "amd64":
		return []string{system + "64", tuple}
	case version == 2 && system == "darwin":
		return []string{tuple, "darwin64"}
	}
	return []string{tuple}
}
