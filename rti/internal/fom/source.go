package fom

import (
	"archive/zip"
	"bytes"
	"cmp"
	"crypto/sha256"
	"io"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

const (
	maxModuleSize = 16 << 20 // bytes of XML; RPR 2.0 has 1 MB
	maxCallSize   = 64 << 20 // of all the modules of one call, unzipped
	maxModules    = 1024
	maxName       = 255
	maxArchived   = 64 // entries of a zip
)

// Read parses a module. Its name is for messages and for listing.
func Read(name string, content []byte) (*Module, error) {
	name = strings.ToValidUTF8(cmp.Or(name[max(len(name)-maxName, 0):], "a module with no name"), "?")
	if len(content) > maxModuleSize {
		return nil, place{module: name}.errorf(Unreadable, "it has over %d MiB, which is the limit for a module", maxModuleSize>>20)
	}
	root, err := parseXML(name, content)
	if err != nil {
		return nil, err
	}
	m := &Module{Name: name, hash: sha256.Sum256(content), size: len(content)}
	if err := m.read(root); err != nil {
		return nil, err
	}
	return m, nil
}

// Unzip parses the one file of an archive.
func Unzip(archive []byte) (*Module, error) {
	at := place{module: "a zipped module"}
	// An entry of 46 bytes takes several times that in memory. Each starts with this signature.
	if bytes.Count(archive, []byte("PK\x01\x02")) > maxArchived {
		return nil, at.errorf(Unopened, "the archive must hold one file, and has over %d entries", maxArchived)
	}
	r, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	if r == nil { // otherwise the error is about names, which are not used as paths
		return nil, at.errorf(Unopened, "%v", err)
	}
	files := slices.DeleteFunc(r.File, func(f *zip.File) bool { return f.Mode().IsDir() || strings.HasPrefix(f.Name, "__MACOSX/") })
	if len(files) != 1 {
		return nil, at.errorf(Unopened, "the archive must hold one file, and has %d", len(files))
	}
	file, err := files[0].Open()
	if err != nil {
		return nil, at.errorf(Unopened, "%.255q: %v", files[0].Name, err)
	}
	defer file.Close() //nolint:errcheck // it is in memory
	content, err := io.ReadAll(io.LimitReader(file, maxModuleSize+1))
	if err != nil {
		return nil, at.errorf(Unopened, "%.255q: %v", files[0].Name, err)
	}
	return Read(files[0].Name, content)
}

// FromCall parses the modules that a federate has sent. It takes a while, so hold no lock.
func FromCall(sent ...*fedpropb.Module) ([]*Module, error) {
	if len(sent) > maxModules {
		return nil, place{module: "the call"}.errorf(Unreadable, "it has %d modules, and the limit is %d", len(sent), maxModules)
	}
	var modules []*Module
	size := 0
	for _, s := range sent {
		m, err := fromCall(s)
		if err != nil {
			return nil, err
		}
		if size += m.size; size > maxCallSize {
			return nil, place{module: m.Name}.errorf(Unreadable, "with it the call's modules have over %d MiB, which is the limit", maxCallSize>>20)
		}
		modules = append(modules, m)
	}
	return modules, nil
}

func fromCall(sent *fedpropb.Module) (*Module, error) {
	switch source := sent.GetSource().(type) {
	case *fedpropb.Module_File_:
		return Read(source.File.GetName(), source.File.GetContent())
	case *fedpropb.Module_Zip:
		return Unzip(source.Zip)
	case *fedpropb.Module_Url:
		return nil, place{module: "a module's URL"}.errorf(Unopened, "the daemon fetches nothing, so it won't load %.255q: give the federate a local file", source.Url)
	}
	return nil, place{module: "a module"}.errorf(Unopened, "it has no content")
}
