//! A study's runs as a Slurm job array.

use crate::failure::Failure;
use nordbid::io::output::write_file;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

/// The most tasks in one array under Slurm's default `MaxArraySize`.
const ARRAY_SIZE: usize = 1000;

/// Paths and names reach the script as arguments, so none of them needs quoting.
const SCRIPT: &str = r#"#!/bin/sh
# Arguments: the program, the study, its folder, "--restart" or "", then one run's name for each task.
program=$1 study=$2 out=$3 restart=$4
shift $((4 + SLURM_ARRAY_TASK_ID))
echo "$1"
exec "$program" study "$study" --out "$out" $restart --only "$1" --threads "${SLURM_CPUS_PER_TASK:-1}"
"#;

pub(crate) struct JobArray<'a> {
    pub(crate) study: &'a Path,
    pub(crate) out: &'a Path,
    pub(crate) restart: bool,
    /// The user's own options for `sbatch`.
    pub(crate) options: &'a [String],
}

impl JobArray<'_> {
    /// Returns when every task has ended. A task that failed is no error here: its folder tells.
    pub(crate) fn submit_and_wait(&self, runs: &[&str]) -> Result<(), Failure> {
        runs.chunks(ARRAY_SIZE).try_for_each(|runs| self.submit(runs))
    }

    fn submit(&self, runs: &[&str]) -> Result<(), Failure> {
        let cannot =
            |error| Failure::other(format!("cannot run sbatch: {error}; use a login node, or leave out --slurm"));
        let program = std::env::current_exe().map_err(Failure::other)?;
        let absolute = |path: &Path| {
            std::path::absolute(path)
                .map_err(|error| Failure::other(format!("{}: cannot find: {error}", path.display())))
        };
        let out = absolute(self.out)?;
        let logs = out.join("slurm");
        write_file(logs.join("job.sh"), SCRIPT)?;
        let mut sbatch = Command::new("sbatch")
            .args(["--wait", "--parsable", "--job-name=nordbid", "--output=%A_%a.log"])
            .arg(format!("--array=0-{}", runs.len() - 1))
            .arg("--chdir")
            .arg(&logs)
            .args(self.options)
            .args([logs.join("job.sh"), program, absolute(self.study)?, out])
            .arg(if self.restart { "--restart" } else { "" })
            .args(runs)
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .spawn()
            .map_err(cannot)?;
        let job = sbatch.stdout.take().and_then(|output| BufReader::new(output).lines().next()?.ok());
        if let Some(job) = &job {
            eprintln!("waiting for Slurm job {job}, with {} tasks; their logs are in {}", runs.len(), logs.display());
        }
        sbatch.wait().map_err(cannot)?;
        job.map(drop)
            .ok_or_else(|| Failure::other("sbatch submitted no job, for the reason above; check the --sbatch options"))
    }
}
