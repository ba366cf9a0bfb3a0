package shell

import (
	"os/exec"
	"strings"
	"testing"
)

func TestShellReadsTheWordsBack(t *testing.T) {
	sh, err := exec.LookPath("sh")
	if err != nil {
		t.Skip(err)
	}
	words := []string{"params.r=0.3", "", "a b", "it's", "$HOME", "`echo x`", "*", "~", "#", "a;b", `\"`, "line\n", "β"}
	out, err := exec.Command(sh, "-c", "printf '%s|' "+Join(words...)).Output()
	if want := strings.Join(words, "|") + "|"; err != nil || string(out) != want {
		t.Errorf("got %q and the error %v, want %q", out, err, want)
	}
}
