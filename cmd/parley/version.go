package main

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"
)

type versionCommand struct{}

func (versionCommand) Run() error {
	version := "(unknown)"
	if build, ok := debug.ReadBuildInfo(); ok {
		version = versionOf(build)
	}
	_, err := fmt.Printf("parley %s %s %s/%s\n", version, runtime.Version(), runtime.GOOS, runtime.GOARCH)
	return err
}

// versionOf is one word: the version that Go has stamped on the build and, if it was built from git, its commit.
func versionOf(build *debug.BuildInfo) string {
	settings := map[string]string{}
	for _, setting := range build.Settings {
		settings[setting.Key] = setting.Value
	}
	version, commit := build.Main.Version, fmt.Sprintf("%.12s", settings["vcs.revision"])
	if strings.Contains(version, commit) { // also if there is no commit
		return version
	}
	if settings["vcs.modified"] == "true" {
		commit += ".dirty"
	}
	return strings.TrimSuffix(strings.Trim(version, "()"), "+dirty") + "+" + commit
}
