package result

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func claim(t *testing.T, path, name string, force bool) *Folder {
	t.Helper()
	folder, err := Claim(path, name, force)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(folder.Release)
	return folder
}

func commit(f *Folder, files ...File) error {
	if err := f.Draft(files...); err != nil {
		return err
	}
	return f.Publish()
}

func summaryFile(digest string) File {
	return File{Name: SummaryFile, Write: func(w io.Writer) error { return WriteJSON(w, Summary{Digest: digest}) }}
}

func TestDefaultFoldersAreFreshAndStayUnderResults(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, c := range [][2]string{{"baseline", "baseline"}, {"baseline", "baseline-2"}, {"../a b\x1b", "a_b_"}} {
		if got, want := claim(t, "", c[0], false).Path, filepath.Join("results", c[1]); got != want {
			t.Errorf("%q got %q, want %q", c[0], got, want)
		}
	}
}

func TestOneRunHoldsAFolderAtATime(t *testing.T) {
	dir := t.TempDir()
	first := claim(t, dir, "", false)
	if _, err := Claim(dir, "", true); err == nil || !strings.Contains(err.Error(), "another run") {
		t.Errorf("a second claim gave %v", err)
	}
	if err := first.LockShared(); err != nil {
		t.Fatal(err)
	}
	joined, err := Join(dir)
	if err != nil {
		t.Fatal(err)
	}
	if err := joined.Draft(summaryFile("joined")); err != nil {
		t.Fatal(err)
	}
	joined.Release()
	if _, err := Claim(dir, "", true); err == nil {
		t.Error("a shared folder was claimed")
	}
	if err := first.Publish(); err != nil {
		t.Error(err)
	}
	first.Release()
	wantFiles(t, dir, SummaryFile)
	claim(t, dir, "", true)
}

func TestReleaseRemovesOnlyAnEmptyFolderOfItsOwnMaking(t *testing.T) {
	users := t.TempDir()
	made := filepath.Join(users, "new")
	claim(t, made, "", false).Release()
	claim(t, users, "", false).Release()
	if entries, err := os.ReadDir(users); err != nil || len(entries) != 0 {
		t.Errorf("the user's folder holds %v (%v), want it there and empty", entries, err)
	}
}

func TestAFailedDraftKeepsTheEarlierResult(t *testing.T) {
	dir := t.TempDir()
	folder := claim(t, dir, "", false)
	if err := commit(folder, summaryFile("earlier")); err != nil {
		t.Fatal(err)
	}
	folder.Release()
	if _, err := Claim(dir, "", false); err == nil || !strings.Contains(err.Error(), "--force") {
		t.Errorf("a claim without force gave %v", err)
	}
	diskFull := errors.New("disk full")
	folder = claim(t, dir, "", true)
	err := commit(folder, File{Name: FlowsFile, Write: func(io.Writer) error { return diskFull }}, summaryFile("later"))
	if !errors.Is(err, diskFull) {
		t.Errorf("the draft gave %v", err)
	}
	folder.Release()
	entries, _ := os.ReadDir(dir)
	if kept, _ := os.ReadFile(filepath.Join(dir, SummaryFile)); len(entries) != 1 || !strings.Contains(string(kept), "earlier") {
		t.Errorf("the folder holds %v, with the summary %s", entries, kept)
	}
}

func TestForceSparesAnInputUnderAnotherName(t *testing.T) {
	dir, alias := t.TempDir(), filepath.Join(t.TempDir(), "alias.yaml")
	path := filepath.Join(dir, ScenarioFile)
	if err := errors.Join(os.WriteFile(path, []byte(ScenarioHeader), 0o666), os.Symlink(path, alias)); err != nil {
		t.Fatal(err)
	}
	if _, err := Claim(dir, "", true, alias); err == nil || !strings.Contains(err.Error(), "is an input") {
		t.Errorf("Claim gave %v", err)
	}
}

func TestAClaimCompletesAReplacementThatWasCutShort(t *testing.T) {
	file := func(name, content string) File {
		return File{name, func(w io.Writer) error { _, err := io.WriteString(w, content); return err }}
	}
	moves := [][2]string{
		{SummaryFile, EarlierDir + "/" + SummaryFile}, {FlowsFile, EarlierDir + "/" + FlowsFile}, {DraftDir, wholeDir},
		{wholeDir + "/" + ScenarioFile, ScenarioFile}, {wholeDir + "/" + SummaryFile, SummaryFile},
	}
	for made := range len(moves) + 1 {
		f := claim(t, t.TempDir(), "", false)
		err := errors.Join(commit(f, file(FlowsFile, flowsHeader), summaryFile("earlier")),
			f.Draft(file(ScenarioFile, ScenarioHeader), summaryFile("later")))
		for _, move := range moves[:made] {
			err = errors.Join(err, os.MkdirAll(f.path(EarlierDir), 0o777), os.Rename(f.path(move[0]), f.path(move[1])))
		}
		if err != nil {
			t.Fatal(err)
		}
		f.owner = false // a killed run discards nothing
		f.Release()
		claim(t, f.Path, "", true)
		switch made {
		case 0:
			wantFiles(t, f.Path, FlowsFile, SummaryFile)
		case 1, 2:
			wantFiles(t, f.Path, EarlierDir)
			wantFiles(t, f.path(EarlierDir), FlowsFile, SummaryFile)
		default:
			wantFiles(t, f.Path, ScenarioFile, SummaryFile)
		}
	}
}

func TestForceSparesAnInputThatOnlyThisRunWouldWrite(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, MessagesFile)
	if err := os.WriteFile(path, []byte(messagesHeader), 0o666); err != nil {
		t.Fatal(err)
	}
	folder, err := Claim(dir, "", true, path)
	if err != nil {
		t.Fatal(err)
	}
	if err := folder.Reserve([]string{MessagesFile}, true); err == nil || !strings.Contains(err.Error(), "is an input") {
		t.Errorf("Reserve gave %v", err)
	}
}
