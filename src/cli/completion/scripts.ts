import type { Candidate } from "./complete.ts";

export type Shell = "bash" | "zsh" | "fish";

/** Each asks the command itself, so none goes out of date. Where it offers nothing, the shell offers files. */
export const scripts: Readonly<Record<Shell, string>> = {
  bash: `_streamwright() {
  local candidate
  COMPREPLY=()
  while IFS= read -r candidate; do COMPREPLY+=("$candidate"); done \\
    < <(streamwright completion bash --line "\${COMP_LINE:0:COMP_POINT}" 2>/dev/null)
  if [[ \${COMPREPLY[0]-} == *= ]]; then compopt -o nospace 2>/dev/null; fi
  return 0
}
complete -o default -F _streamwright streamwright`,

  zsh: `#compdef streamwright
_streamwright() {
  local -a candidates
  candidates=(\${(f)"$(streamwright completion zsh --line "\${(j: :)words[1,CURRENT]}" 2>/dev/null)"})
  if (( $#candidates == 0 )); then _files
  elif [[ $candidates[1] == *= ]]; then _describe streamwright candidates -S ''
  else _describe streamwright candidates
  fi
}
if [[ $funcstack[1] == _streamwright ]]; then _streamwright "$@"; else compdef _streamwright streamwright; fi`,

  fish: `function __streamwright_complete
  set -l candidates (streamwright completion fish --line (commandline -cp | string collect) 2>/dev/null)
  if set -q candidates[1]
    printf '%s\\n' $candidates
  else
    __fish_complete_path (commandline -ct)
  end
end
complete -c streamwright -f -a '(__streamwright_complete)'`,
};

/** A candidate as a shell's script expects it. */
export function spelt({ flag = "", value, description }: Candidate, shell: Shell): string {
  // Bash takes what follows `--flag=` for a word of its own.
  if (shell === "bash") return value;
  return flag + value + (description ? (shell === "zsh" ? ":" : "\t") + description : "");
}
