/**
 * The completion script of each shell. It asks `ersatz --complete` at each Tab, so it never goes out of date. Each line
 * of the answer is a word, and then perhaps two spaces and its meaning.
 */
export const COMPLETION_SCRIPTS = {
  bash: `_ersatz() {
  local line unfinished=\${COMP_WORDS[COMP_CWORD]#=}
  COMPREPLY=()
  while IFS= read -r line; do
    COMPREPLY+=("\${line%%  *}")
  done < <(ersatz --complete "\${COMP_WORDS[@]:0:COMP_CWORD}" "$unfinished" 2>/dev/null)
}
complete -o default -F _ersatz ersatz`,

  zsh: `#compdef ersatz
_ersatz() {
  local -a offers
  offers=(\${(f)"$(ersatz --complete "\${(@)words[1,CURRENT-1]}" "$PREFIX" 2>/dev/null)"})
  offers=("\${(@)\${(@)offers//:/\\\\:}/  /:}")
  _describe value offers || _files
}
if [[ $funcstack[1] == _ersatz ]]; then _ersatz "$@"; else compdef _ersatz ersatz; fi`,

  fish: `function __ersatz_complete
    set -l unfinished (commandline -ct)
    set -l offers (ersatz --complete (commandline -opc) "$unfinished" 2>/dev/null)
    set -q offers[1]; and printf '%s\\n' (string replace -- '  ' \\t $offers); or __fish_complete_path "$unfinished"
end
complete -c ersatz -f -a '(__ersatz_complete)'`,
};
