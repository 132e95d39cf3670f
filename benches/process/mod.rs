//! Runs a program to its end, and measures it.

// Each benchmark reads only some of a run's figures.
#![allow(dead_code)]

use std::fs::read_to_string;
use std::io::{Read, Seek};
use std::process::Command;
use std::time::{Duration, Instant};

pub struct Run {
    pub output: Vec<u8>,
    /// On the clock.
    pub seconds: f64,
    /// These two are 0 except on Linux.
    pub processor_seconds: f64,
    pub peak_mib: f64,
}

impl Run {
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_slice(&self.output).unwrap()
    }
}

/// The `hds` that `HDS_PROGRAM` names, or else the one just built.
pub fn hds() -> Command {
    Command::new(std::env::var_os("HDS_PROGRAM").unwrap_or(env!("CARGO_BIN_EXE_hds").into()))
}

/// The processor time of this process's children that have ended.
fn children_seconds() -> f64 {
    let figures = read_to_string("/proc/self/stat").unwrap_or_default();
    let ticks = figures.split(' ').skip(15).take(2).filter_map(|ticks| ticks.parse::<f64>().ok());
    ticks.sum::<f64>() / 100.0
}

/// Panics if `command` fails.
pub fn measure(command: &mut Command) -> Run {
    let files = [(); 2].map(|()| tempfile::tempfile().unwrap());
    command.stdout(files[0].try_clone().unwrap()).stderr(files[1].try_clone().unwrap());
    let (began, before, mut peak_mib) = (Instant::now(), children_seconds(), 0.0);
    let mut child = command.spawn().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    while child.try_wait().unwrap().is_none() {
        let status = read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let kib = status.split_whitespace().skip_while(|&word| word != "VmHWM:").nth(1);
        peak_mib = kib.map_or(peak_mib, |kib| kib.parse::<f64>().unwrap() / 1024.0);
        std::thread::sleep(Duration::from_millis(2));
    }
    let (seconds, processor_seconds) = (began.elapsed().as_secs_f64(), children_seconds() - before);
    let [output, errors] = files.map(|mut file| {
        let mut bytes = Vec::new();
        file.rewind().and_then(|()| file.read_to_end(&mut bytes)).unwrap();
        bytes
    });
    assert!(child.wait().unwrap().success(), "{command:?}: {}", String::from_utf8_lossy(&errors));
    Run { output, seconds, processor_seconds, peak_mib }
}
