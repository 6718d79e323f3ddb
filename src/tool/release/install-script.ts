// install.sh. All of it is one group in braces, which a shell reads to its end before it runs any of it.
import { fileUrl } from '../../runtime/self-update/download.js';
import type { BuiltApp } from './built-app.js';
import { archiveName, commandName } from './names.js';

export const SCRIPT_NAME = 'install.sh';

/** One word for the shell, in which nothing has a meaning. */
const word = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;

/** What is the same in every release. */
const STEPS = `
fail() {
  printf 'error: %s\\n' "$1" >&2
  exit 1
}

has() {
  command -v "$1" >/dev/null 2>&1
}

choose_archive() {
  case $(uname -s) in
    Linux) os=linux ;;
    Darwin) os=darwin ;;
    MINGW* | MSYS* | CYGWIN*) os=win ;;
    *) os=$(uname -s) ;;
  esac
  case $(uname -m) in
    x86_64 | amd64) cpu=x64 ;;
    aarch64 | arm64) cpu=arm64 ;;
    armv*) cpu=arm ;;
    ppc64le) cpu=ppc64 ;;
    *) cpu=$(uname -m) ;;
  esac
  # Apple silicon runs x64 programs too, and says x86_64 to a shell that is one.
  if [ "$os" = darwin ] && { [ "$cpu" = arm64 ] || [ "$(sysctl -n hw.optional.arm64 2>/dev/null)" = 1 ]; }; then
    archive_for darwin-arm64 && return
    archive_for darwin-x64 && return
  fi
  archive_for "$os-$cpu" || fail "$name $version was not released for $os-$cpu, only for: $targets."
  [ "$os" != win ] || fail "On Windows, download and unpack $url"
}

download() {
  if has curl; then
    curl -fsSL -g -o "$1" "$url"
  elif has wget; then
    wget -q -O "$1" "$url"
  else
    fail 'Neither curl nor wget is there. Install one.'
  fi
}

sha256() {
  if has sha256sum; then
    sha256sum
  elif has shasum; then
    shasum -a 256
  elif has openssl; then
    openssl dgst -sha256 -r
  else
    fail 'None of sha256sum, shasum and openssl is there, to check the download. Install one.'
  fi
}

unpack() {
  download "$work/archive" || fail "$url could not be downloaded. Check the connection."
  found=$(sha256 <"$work/archive")
  [ "\${found%% *}" = "$hash" ] || fail "$url does not have the SHA-256 that was released. Nothing was installed."
  mkdir "$work/files"
  (cd "$work/files" && tar -xzf ../archive) || fail 'The archive could not be unpacked. Check tar, and the free space.'
}

# By a rename, so that the file is whole at every moment, and may be running.
place() {
  [ ! -d "$dir/$name" ] || fail "$dir/$name is a folder. Remove it, or name another folder to install in."
  new=$dir/.install-$$
  { mkdir -p "$dir" && cp "$work/files/$name" "$new" && chmod 755 "$new" && mv -f "$new" "$dir/$name"; } ||
    fail "$dir could not be written. Name another folder: sh install.sh FOLDER"
}

link_command() {
  if [ -L "$dir/$1" ] && [ "$(readlink "$dir/$1")" = "$name" ]; then
    return
  elif [ -e "$dir/$1" ] || [ -L "$dir/$1" ]; then
    printf 'warning: %s exists, and was left as it is. Remove it and install again to get that command.\\n' "$dir/$1" >&2
  else
    ln -s "$name" "$dir/$1"
  fi
}

clean_up() {
  rm -rf "$work"
  [ -z "$new" ] || rm -f "$new"
}

main() {
  dir=\${1:-\${HOME:?Name a folder to install in}/.local/bin}
  case $#:$dir in
    [01]:/*) ;;
    [01]:[!-]*) dir=$PWD/$dir ;;
    *) fail 'The one argument is the folder to install in: sh install.sh FOLDER' ;;
  esac
  dir=\${dir%/}
  choose_archive
  new=
  work=$(mktemp -d)
  trap clean_up EXIT
  trap 'exit 1' HUP INT TERM
  unpack
  place
  link_commands
  printf 'Installed %s %s as %s\\n' "$name" "$version" "$dir/$name"
  case :$PATH: in
    *:"$dir":* | *:"$dir/":*) ;;
    *) printf '%s is not on your PATH. Add it in the profile of your shell.\\n' "$dir" ;;
  esac
}
`;

export function installScript(archives: { app: BuiltApp; sha256: string }[], url: URL): string {
  const { app } = archives[0] as { app: BuiltApp };
  const name = commandName(app);
  const cases = archives.map(
    (each) =>
      `    ${word(each.app.target)}) url=${word(fileUrl(url, archiveName(each.app)).href)} hash=${word(each.sha256)} ;;`,
  );
  const links = app.commands.filter((command) => command !== name).map((command) => `link_command ${word(command)}`);
  return `#!/bin/sh
# Installs in ~/.local/bin, or in the folder that is given: sh install.sh FOLDER
# What stands in single quotes is text, whatever it looks like, and not every app has other commands.
# shellcheck disable=SC1003,SC1112,SC2016,SC2088,SC2317,SC2329
{
set -eu
name=${word(name)}
version=${word(app.version)}
targets=${word(archives.map((each) => each.app.target).join(', '))}

archive_for() {
  case $1 in
${cases.join('\n')}
    *) return 1 ;;
  esac
}

link_commands() {
  ${links.join('\n  ') || ':'}
}
${STEPS}
main "$@"
}
`;
}
