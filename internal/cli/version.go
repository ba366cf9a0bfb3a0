package cli

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Version is the release of subdiff. The names of the archives and packages follow from it.
const Version = "0.1.0"

// versionText is what --version prints.
func versionText() string {
	var settings []debug.BuildSetting
	if info, ok := debug.ReadBuildInfo(); ok {
		settings = info.Settings
	}
	return fmt.Sprintf(`pipeline (subdiff) %s
commit:    %s
go:        %s
platform:  %s/%s
protocol:  %d
artifacts: %d to %d
store:     %d
`, Version, commitOf(settings), runtime.Version(), runtime.GOOS, runtime.GOARCH, protocol.Version, artifact.Version, artifact.LatestVersion, cache.Version)
}

// commitOf names the commit that Go records in a build from a clone. By default `go run` records none.
func commitOf(settings []debug.BuildSetting) string {
	commit, remark := "not recorded", ""
	for _, s := range settings {
		switch {
		case s.Key == "vcs.revision":
			commit = s.Value
		case s.Key == "vcs.modified" && s.Value == "true":
			remark = " with uncommitted changes"
		}
	}
	return commit + remark
}
