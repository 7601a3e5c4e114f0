#!/bin/sh
# Runs the short case with newtonls and with newtonpod, and prints the two side by side. This is `make run`.
#
#   compare_solvers.sh FOLDER COMMAND...
#
# COMMAND starts the reservoir program, as in `mpiexec -n 2 reservoir -reservoir_grid 60,20,1`. Logs and results go to FOLDER.
# If PART is set, it is the grid for the slower pair of runs, those with PETSc's default linear solver.
set -eu
folder=$1
shift
mkdir -p "$folder"

# solve NAME COMMAND...: shows the progress and keeps the summary. The exit status of a pipe would be the filter's.
solve() {
  log=$folder/$1.log
  shift
  rm -f "$log.failed"
  { "$@" || : >"$log.failed"; } | tee "$log" | while IFS= read -r line; do
    case $line in "  day "*) printf '%s\n' "$line" ;; esac
  done
  if [ -e "$log.failed" ]; then
    echo "The run failed; its output is in $log" >&2
    exit 1
  fi
}

# compare NAME TITLE COMMAND...
compare() {
  name=$1 title=$2
  shift 2
  echo "newtonls, $title"
  # shellcheck disable=SC2086 # the options are several words
  solve "$name-newtonls" "$@" -snes_type newtonls -reservoir_checkpoint "$folder/$name-newtonls-end.h5" \
    -reservoir_output "$folder/$name-newtonls.h5" $newtonls_options
  echo "newtonpod, $title"
  solve "$name-newtonpod" "$@" -snes_type newtonpod -reservoir_compare "$folder/$name-newtonls-end.h5" \
    -reservoir_output "$folder/$name-newtonpod.h5"
}

# report NAME TITLE
report() {
  awk -F ': ' -v title="$2" '
    FNR == 1 { ++run }
    { figure[run, $1] = $2 }
    function row(name) { printf "  %-24s %12s %12s\n", name, figure[1, name], figure[2, name] }
    END {
      printf "\n%s\n", title
      row("solver"); row("grid"); row("solve seconds"); row("steps")
      row("nonlinear iterations"); row("linear iterations")
      row("highest pressure MPa"); row("mass balance co2")
      printf "  speed-up %.2f; the final states differ by at most %s mol\n",
             figure[1, "solve seconds"] / figure[2, "solve seconds"], figure[2, "largest difference mol"]
    }' "$folder/$1-newtonls.log" "$folder/$1-newtonpod.log"
}

newtonls_options=
compare default "PETSc's default linear solver" "$@" ${PART:+-reservoir_grid "$PART"}
# newtonpod decides for itself when to factorise. newtonls needs to be told.
newtonls_options="-pc_cpr_lag 20"
compare cpr "-pc_type cpr" "$@" -pc_type cpr

echo
grep -e '^rock:' -e '^ranks:' "$folder/cpr-newtonpod.log"
report default "PETSc's default linear solver"
report cpr "-pc_type cpr (newtonls with $newtonls_options)"
printf '\nResults: %s\n' "$folder/cpr-newtonpod.h5"
