// Package upgrade holds today's program to every release: what a release stored still opens,
// and every name that it made public still works. Its tests have the build tag system. They build
// each release from the git history, so they need a full clone, git, tar and Debian's mosquitto.
package upgrade
