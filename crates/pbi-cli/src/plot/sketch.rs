use pbi::Coordinates;

const COLUMNS: usize = 76;
const MOST_LINES: usize = 18;
const BLANK_BRAILLE: u32 = 0x2800;
/// The bit of each dot of a Braille character, which has four rows of two.
const DOTS: [[u32; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];

/// The map as lines of text, for a terminal.
pub(crate) fn sketch(map: &Coordinates) -> String {
    let along = |axis: usize| {
        (0..map.samples()).map(move |row| map.row(row).get(axis).copied().unwrap_or(0.0))
    };
    let [(left, right), (bottom, top)] = [0, 1]
        .map(|axis| (along(axis).fold(f64::MAX, f64::min), along(axis).fold(f64::MIN, f64::max)));
    let pitch = ((right - left) / (2 * COLUMNS - 1) as f64)
        .max((top - bottom) / (4 * MOST_LINES - 1) as f64)
        .max(f64::MIN_POSITIVE);
    let mut lines = vec![[0; COLUMNS]; ((top - bottom) / pitch) as usize / 4 + 1];
    for (x, y) in along(0).zip(along(1)) {
        let (across, down) = (((x - left) / pitch) as usize, ((top - y) / pitch) as usize);
        lines[down / 4][across / 2] |= DOTS[down % 4][across % 2];
    }
    let glyph =
        |&dots: &u32| char::from_u32(BLANK_BRAILLE + dots).filter(|_| dots > 0).unwrap_or(' ');
    lines
        .iter()
        .map(|line| line.iter().map(glyph).collect::<String>().trim_end().to_owned() + "\n")
        .collect()
}
