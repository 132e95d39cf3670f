//! What the graphics card has turned out to have no memory for, so that it is not asked again.

use crate::app::units;
use crate::base::{Error, Result};
use crate::render::{OutOfMemory, Quality};
use crate::simplify::Detail;

/// A card that cannot hold this many triangles is given up on.
const LEAST_TRIANGLES: u64 = 10_000;

#[derive(Default)]
pub struct VideoMemory {
    most_triangles: Option<u64>,
    /// The pixels of the smallest fine picture that did not fit.
    too_many_pixels: Option<u64>,
}

impl VideoMemory {
    /// `detail`, within what fits.
    pub fn limit(&self, detail: Detail) -> Detail {
        Detail { budget: detail.budget.into_iter().chain(self.most_triangles).min(), ..detail }
    }

    pub fn holds(&self, triangles: u64) -> bool {
        self.most_triangles.is_none_or(|most| triangles <= most)
    }

    pub fn holds_fine_picture(&self, resolution: [u32; 2]) -> bool {
        self.too_many_pixels.is_none_or(|too_many| pixels(resolution) < too_many)
    }

    /// Learns from the failure to draw a cut of so many `triangles`, and returns what to tell the
    /// user. It returns the error itself if asking for less cannot help.
    pub fn learn(
        &mut self,
        error: Error,
        triangles: u64,
        (resolution, quality): ([u32; 2], Quality),
    ) -> Result<String> {
        match OutOfMemory::behind(&error) {
            Some(shortage @ OutOfMemory::Picture) if quality == Quality::Fine => {
                self.too_many_pixels = Some(pixels(resolution));
                Ok(format!("{shortage} with fine shading, so that is off"))
            }
            Some(_) if triangles / 2 >= LEAST_TRIANGLES => {
                self.most_triangles = Some(triangles / 2);
                let most = units::count(triangles / 2);
                Ok(format!(
                    "OpenGL is short of memory, so it now draws {most} triangles at the most"
                ))
            }
            _ => Err(error),
        }
    }
}

fn pixels([width, height]: [u32; 2]) -> u64 {
    u64::from(width) * u64::from(height)
}

#[cfg(test)]
mod tests {
    use super::*;

    const FAST: ([u32; 2], Quality) = ([800, 600], Quality::Fast);

    #[test]
    fn the_budget_halves_until_it_fits_and_a_card_that_holds_nothing_is_an_error() {
        let settle = |room: u64| {
            let mut memory = VideoMemory::default();
            loop {
                let triangles = memory.limit(Detail::FULL).budget.unwrap_or(8_000_000);
                if triangles <= room {
                    return Ok::<_, Error>((triangles, memory.limit(Detail::budget(5)).budget));
                }
                memory.learn(OutOfMemory::Triangles.into(), triangles, FAST)?;
                assert!(!memory.holds(triangles));
            }
        };
        assert_eq!(settle(1_500_000).unwrap(), (1_000_000, Some(5)));
        assert!(settle(0).unwrap_err().to_string().contains("no memory"));
    }

    #[test]
    fn fine_shading_goes_first_and_comes_back_in_a_smaller_window() {
        let mut memory = VideoMemory::default();
        memory.learn(OutOfMemory::Picture.into(), 1 << 20, ([800, 600], Quality::Fine)).unwrap();
        assert!(!memory.holds_fine_picture([800, 600]) && memory.holds_fine_picture([640, 480]));
        assert_eq!(memory.limit(Detail::FULL), Detail::FULL);
        assert!(memory.learn(Error::new("the driver is lost"), 1 << 20, FAST).is_err());
    }
}
