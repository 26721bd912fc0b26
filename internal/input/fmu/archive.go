package fmu

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/text"
)

// Limits on an archive. A larger FMU can be unpacked by hand, and given as a folder.
const (
	maxMembers  = 200_000
	maxUnpacked = 8 << 30
	// An archive may unpack to smallUnpacked bytes, or to maxExpansion times its size if that is more.
	smallUnpacked = 256 << 20
	maxExpansion  = 100
	maxLinkTarget = 255
)

// withArchive calls use with an archive's files, by their cleaned names.
func withArchive(name string, use func(map[string]*zip.File) error) error {
	file, err := os.Open(name)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	members, err := listMembers(file, info.Size())
	if err != nil {
		return err
	}
	return use(members)
}

// listMembers can trust the sizes that an archive states, since package zip reads no further.
func listMembers(file io.ReaderAt, size int64) (map[string]*zip.File, error) {
	archive, err := zip.NewReader(file, size)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, notAnArchive(file)
	}
	if len(archive.File) > maxMembers {
		return nil, fmt.Errorf("the archive has over %s files: unpack it yourself, and name the folder", text.Count(maxMembers))
	}
	limit := uint64(min(maxUnpacked, max(smallUnpacked, size*maxExpansion)))
	left := limit
	members := make(map[string]*zip.File, len(archive.File))
	for _, member := range archive.File {
		// Some exporters on Windows write backslashes.
		written := strings.ReplaceAll(member.Name, `\`, "/")
		name := path.Clean(written)
		switch {
		case !filepath.IsLocal(name):
			return nil, fmt.Errorf("the archive's file %q would land outside the FMU's folder", member.Name)
		case strings.HasSuffix(written, "/") || member.Mode().IsDir():
			continue
		case members[name] != nil:
			return nil, fmt.Errorf("the archive has %q twice", name)
		case member.Flags&1 != 0:
			return nil, errors.New("the archive is encrypted: unpack it yourself, and name the folder")
		case member.UncompressedSize64 > left:
			return nil, fmt.Errorf("the archive unpacks to over %s: if you trust it, unpack it yourself, and name the folder", text.Bytes(limit))
		}
		left -= member.UncompressedSize64
		members[name] = member
	}
	return members, nil
}

func notAnArchive(file io.ReaderAt) error {
	start := make([]byte, 32)
	n, _ := file.ReadAt(start, 0) // a short file has a short start
	switch s := string(start[:n]); {
	case strings.HasPrefix(s, "PK"):
		return errors.New("the archive is damaged or cut short: copy or export it again")
	case strings.HasPrefix(s, "version https://git-lfs"):
		return errors.New("it is a Git LFS pointer, not the FMU itself: run git lfs pull")
	}
	return errors.New("it is not an FMU, which is a zip archive")
}

func damaged(member string, err error) error {
	if errors.Is(err, zip.ErrAlgorithm) {
		return fmt.Errorf("the archive's file %q is not compressed with deflate, as FMI requires: unpack it yourself, and name the folder", member)
	}
	return fmt.Errorf("the archive is damaged at %q (%w): copy or export it again", member, err)
}

// damageReader tells a member that can't be read from a file that can't be written or parsed.
type damageReader struct {
	io.Reader
	member string
}

func (r damageReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = damaged(r.member, err)
	}
	return n, err
}

// Unpack writes the archive's files in an empty folder, and nowhere else.
func (f *FMU) Unpack(folder string) error {
	root, err := os.OpenRoot(folder)
	if err != nil {
		return err
	}
	defer func() { _ = root.Close() }()
	err = withArchive(f.Path, func(members map[string]*zip.File) error {
		for _, name := range slices.Sorted(maps.Keys(members)) {
			if err := unpackMember(root, name, members[name]); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return f.named(err)
	}
	return nil
}

func unpackMember(root *os.Root, name string, member *zip.File) error {
	if err := root.MkdirAll(path.Dir(name), 0o700); err != nil {
		return err
	}
	packed, err := member.Open()
	if err != nil {
		return damaged(name, err)
	}
	defer func() { _ = packed.Close() }()
	content := damageReader{packed, name}
	if member.Mode()&fs.ModeSymlink != 0 {
		return unpackLink(root, name, content)
	}
	// Archives from Windows have no modes, and an FMU may run a program among its resources.
	file, err := root.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o700)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, content)
	return errors.Join(err, file.Close())
}

// unpackLink allows what libraries need, as from libm.so to libm.so.1: a link within one folder.
func unpackLink(root *os.Root, name string, content io.Reader) error {
	data, err := io.ReadAll(io.LimitReader(content, maxLinkTarget+1))
	if err != nil {
		return err
	}
	target := string(data)
	if len(target) > maxLinkTarget || target == ".." || strings.Contains(target, "/") {
		return fmt.Errorf("the archive's link %q leads out of its folder, to %q", name, target)
	}
	return root.Symlink(target, name)
}
