//! What has changed between two pictures, in terms that lead to a cause: a colour, a movement, or
//! something that has come or gone.
//!
//! Only pixels are known of the golden, so each of these is told from them. The pixels that differ
//! are grouped into clusters, and each cluster is tried against each kind of change.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt;

use foldhash::{HashMap, HashMapExt};
use image::{Rgb, RgbImage};

use super::picture::{Rectangle, is_masked};
use crate::viewers::describe_colour;
use forthdrive_core::vdp::frame::{HIGHLIGHT, SHADOW, rgb};

/// Pixels are in one cluster if squares of this side, in which they lie, touch.
const CELL_PIXELS: u32 = 8;
/// How many clusters are looked at, from the largest down.
const MAX_CLUSTERS: usize = 12;
const MAX_CHANGES: usize = 3;
const MAX_COLOURS_NAMED: usize = 4;
/// How far a thing is followed, along each axis.
const MAX_MOVE_PIXELS: u32 = 64;
/// How many of a cluster's patches vote on its movement.
const MAX_VOTERS: usize = 256;
/// Fewer patches than this can agree by chance.
const MIN_VOTES: usize = 8;

type Point = (u32, u32);
/// The colours of three by three pixels.
type Patch = [Rgb<u8>; 9];

/// One thing that has changed.
#[derive(Debug, PartialEq, Eq)]
pub struct Change {
    kind: Kind,
    area: Rectangle,
    /// The pixel of the new picture whose source is most likely to be the cause.
    pub telling_pixel: Point,
}

#[derive(Debug, PartialEq, Eq)]
enum Kind {
    /// The shapes are the same. Each pair is an old colour and its new one, the commonest first.
    Recoloured(Vec<(Rgb<u8>, Rgb<u8>)>),
    Moved {
        right: i32,
        down: i32,
    },
    Gone,
    New,
    Redrawn,
}

/// The main changes from `expected` to `actual` outside `masks`, the largest first. Pictures of
/// different sizes have none.
pub fn changes(expected: &RgbImage, actual: &RgbImage, masks: &[Rectangle]) -> Vec<Change> {
    if expected.dimensions() != actual.dimensions() {
        return Vec::new();
    }
    let differing: Vec<Point> = (actual.enumerate_pixels())
        .filter(|&(x, y, colour)| *colour != expected[(x, y)] && !is_masked(masks, x, y))
        .map(|(x, y, _)| (x, y))
        .collect();
    if differing.is_empty() {
        return Vec::new();
    }
    let pictures = Pictures::new(expected, actual, &differing);
    if let Some(kind) = pictures.recolouring(&differing) {
        return vec![pictures.change(kind, &differing)];
    }
    let clusters = clusters(&differing).into_iter().take(MAX_CLUSTERS);
    let found: Vec<_> =
        clusters.map(|cluster| pictures.change(pictures.classify(&cluster), &cluster)).collect();

    // A thing that has moved far leaves a second cluster where it has arrived.
    let arrivals: Vec<_> = found.iter().filter_map(Change::destination).collect();
    let is_arrival = |change: &Change| {
        change.destination().is_none() && arrivals.iter().any(|area| area.overlaps(change.area))
    };
    let mut merged = Vec::<Change>::new();
    for change in found.into_iter().filter(|change| !is_arrival(change)) {
        let has_one_cause = matches!(change.kind, Kind::Moved { .. } | Kind::Recoloured(_));
        match merged.iter_mut().find(|known| has_one_cause && known.kind == change.kind) {
            Some(known) => known.area = known.area.union(change.area),
            None => merged.push(change),
        }
    }
    merged.truncate(MAX_CHANGES);
    merged
}

/// Groups `points` into clusters, the largest first.
fn clusters(points: &[Point]) -> Vec<Vec<Point>> {
    let mut cells = BTreeMap::<Point, Vec<Point>>::new();
    for &(x, y) in points {
        cells.entry((x / CELL_PIXELS, y / CELL_PIXELS)).or_default().push((x, y));
    }
    let mut clusters = Vec::new();
    while let Some((first, mut cluster)) = cells.pop_first() {
        let mut to_visit = vec![first];
        while let Some(cell) = to_visit.pop() {
            for neighbour in around(cell) {
                if let Some(points) = cells.remove(&neighbour) {
                    cluster.extend(points);
                    to_visit.push(neighbour);
                }
            }
        }
        clusters.push(cluster);
    }
    clusters.sort_by_key(|cluster| Reverse(cluster.len()));
    clusters
}

/// A point and its eight neighbours. One that is left of or above the picture wraps to far outside it.
fn around(point: Point) -> [Point; 9] {
    std::array::from_fn(|index| offset(point, index as i32 % 3 - 1, index as i32 / 3 - 1))
}

fn offset((x, y): Point, right: i32, down: i32) -> Point {
    (x.wrapping_add_signed(right), y.wrapping_add_signed(down))
}

/// The patch around `centre`, unless it is of one colour or partly outside the picture.
fn patch_at(picture: &RgbImage, centre @ (x, y): Point) -> Option<Patch> {
    let is_inside = (1..picture.width() - 1).contains(&x) && (1..picture.height() - 1).contains(&y);
    let patch = is_inside.then(|| around(centre).map(|point| picture[point]))?;
    patch.iter().any(|&colour| colour != patch[0]).then_some(patch)
}

/// How the edges around some pixels have fared. An edge lies between two neighbours of different colours.
#[derive(Default)]
struct Edges {
    kept: usize,
    lost: usize,
    gained: usize,
}

/// Two pictures of one size.
struct Pictures<'a> {
    expected: &'a RgbImage,
    actual: &'a RgbImage,
    /// How many pixels of the actual picture have each colour.
    colour_counts: HashMap<Rgb<u8>, usize>,
    /// Where each patch lies in the actual picture, among the places that have changed.
    new_patches: HashMap<Patch, Vec<Point>>,
}

impl<'a> Pictures<'a> {
    fn new(expected: &'a RgbImage, actual: &'a RgbImage, differing: &[Point]) -> Self {
        let mut colour_counts = HashMap::new();
        actual.pixels().for_each(|&colour| *colour_counts.entry(colour).or_default() += 1);
        let mut new_patches = HashMap::<_, Vec<_>>::new();
        for point in with_neighbours(differing) {
            if let Some(patch) = patch_at(actual, point) {
                new_patches.entry(patch).or_default().push(point);
            }
        }
        Self { expected, actual, colour_counts, new_patches }
    }

    fn classify(&self, cluster: &[Point]) -> Kind {
        self.recolouring(cluster).or_else(|| self.movement(cluster)).unwrap_or_else(|| {
            match self.edges(cluster) {
                Edges { kept: 0, gained: 0, .. } => Kind::Gone,
                Edges { kept: 0, lost: 0, .. } => Kind::New,
                _ => Kind::Redrawn,
            }
        })
    }

    fn change(&self, kind: Kind, cluster: &[Point]) -> Change {
        let area = cluster.iter().map(|&(x, y)| Rectangle::pixel(x, y)).reduce(Rectangle::union);
        let mut candidates = cluster.to_vec();
        if let Kind::Moved { right, down } = kind {
            let followed = |&from: &Point| {
                let (x, y) = offset(from, right, down);
                (self.actual.get_pixel_checked(x, y) == Some(&self.expected[from]))
                    .then_some((x, y))
            };
            candidates.extend(cluster.iter().filter_map(followed));
        }
        // A rare colour is more likely the thing's own than its background's.
        let rarest = candidates.into_iter().min_by_key(|&at| self.colour_counts[&self.actual[at]]);
        let (area, telling_pixel) = area.zip(rarest).expect("a cluster has a pixel");
        Change { kind, area, telling_pixel }
    }

    fn edges(&self, points: &[Point]) -> Edges {
        let mut edges = Edges::default();
        for &point in points {
            for (right, down) in [(-1, 0), (1, 0), (0, -1), (0, 1)] {
                let (x, y) = offset(point, right, down);
                let is_edge = |picture: &RgbImage| {
                    picture.get_pixel_checked(x, y).is_some_and(|&other| other != picture[point])
                };
                match (is_edge(self.expected), is_edge(self.actual)) {
                    (true, true) => edges.kept += 1,
                    (true, false) => edges.lost += 1,
                    (false, true) => edges.gained += 1,
                    (false, false) => {}
                }
            }
        }
        edges
    }

    /// Each old colour has one new one, and the edges stay. A few may come or go, since two palette
    /// entries can hold the same colour.
    fn recolouring(&self, points: &[Point]) -> Option<Kind> {
        let mut mapping = BTreeMap::new();
        for &point in points {
            let (new, count) =
                mapping.entry(self.expected[point].0).or_insert((self.actual[point], 0));
            if *new != self.actual[point] {
                return None;
            }
            *count += 1;
        }
        let Edges { kept, lost, gained } = self.edges(points);
        let mut pairs = Vec::from_iter(mapping);
        pairs.sort_by_key(|&(_, (_, count))| Reverse(count));
        let pairs = pairs.into_iter().map(|(old, (new, _))| (Rgb(old), new));
        (4 * (lost + gained) <= kept).then(|| Kind::Recoloured(pairs.collect()))
    }

    /// Each patch that has left its place votes for every offset at which it now appears. A third of
    /// the votes is enough, since the patches on a thing's outline hold some of its background too.
    fn movement(&self, cluster: &[Point]) -> Option<Kind> {
        let old_patch = |point| Some((point, patch_at(self.expected, point)?));
        let lost: Vec<_> = with_neighbours(cluster).into_iter().filter_map(old_patch).collect();
        let voters = lost.iter().step_by(lost.len().div_ceil(MAX_VOTERS).max(1));
        let (voter_count, mut votes) = (voters.len(), HashMap::<(i32, i32), usize>::new());
        for (from, patch) in voters {
            for to in self.new_patches.get(patch).into_iter().flatten() {
                if to.0.abs_diff(from.0).max(to.1.abs_diff(from.1)) <= MAX_MOVE_PIXELS {
                    let by = (to.0 as i32 - from.0 as i32, to.1 as i32 - from.1 as i32);
                    *votes.entry(by).or_default() += 1;
                }
            }
        }
        // A pattern that repeats fits at several offsets about equally well, so the shortest is taken.
        let most = votes.values().copied().max()?;
        let best = votes.into_iter().filter(|&(_, count)| 100 * count >= 97 * most);
        let ((right, down), _) = best.min_by_key(|&((x, y), _)| (x.abs() + y.abs(), x, y))?;
        (most >= MIN_VOTES && 3 * most >= voter_count).then_some(Kind::Moved { right, down })
    }
}

fn with_neighbours(points: &[Point]) -> Vec<Point> {
    let mut all: Vec<_> = points.iter().copied().flat_map(around).collect();
    all.sort_unstable();
    all.dedup();
    all
}

impl Change {
    /// Where what was in this area now is, if it has moved.
    fn destination(&self) -> Option<Rectangle> {
        let Kind::Moved { right, down } = self.kind else { return None };
        Some(self.area.moved(right, down))
    }
}

impl fmt::Display for Change {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let area = self.area;
        match &self.kind {
            Kind::Recoloured(pairs) => {
                let pair = |&(old, new): &_| format!("{} is now {}", name_of(old), name_of(new));
                let mut named: Vec<_> = pairs.iter().take(MAX_COLOURS_NAMED).map(pair).collect();
                if pairs.len() > named.len() {
                    named.push(format!("and {} more", pairs.len() - named.len()));
                }
                let what = if pairs.len() == 1 { "a colour" } else { "colours" };
                write!(out, "only {what} changed in {area}: {}", named.join(", "))
            }
            &Kind::Moved { right, down } => {
                let along = |by: i32, forwards, backwards| {
                    let unit = if by.abs() == 1 { "pixel" } else { "pixels" };
                    let direction = if by > 0 { forwards } else { backwards };
                    (by != 0).then(|| format!("{} {unit} {direction}", by.abs()))
                };
                let ways = [along(right, "right", "left"), along(down, "down", "up")];
                let ways: Vec<_> = ways.into_iter().flatten().collect();
                write!(out, "something moved {}, in {area}", ways.join(" and "))
            }
            Kind::Gone => write!(out, "something is missing in {area}"),
            Kind::New => write!(out, "something is new in {area}"),
            Kind::Redrawn => write!(out, "something else is drawn in {area}"),
        }
    }
}

/// A colour as the word that CRAM holds for it. One that no console shows is given as RGB.
fn name_of(Rgb(levels): Rgb<u8>) -> String {
    let mut colours = (0..HIGHLIGHT + SHADOW).filter(|&colour| rgb(colour) == levels);
    let [red, green, blue] = levels;
    colours.next().map_or_else(|| format!("#{red:02X}{green:02X}{blue:02X}"), describe_colour)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A repeatable scatter of four of the console's colours.
    fn noise(x: u32, y: u32, first_colour: u16) -> Rgb<u8> {
        let mixed = (x * 73 + y * 151 + 7).pow(2).wrapping_mul(0x9E37_79B1);
        Rgb(rgb(first_colour + (mixed >> 30) as u16))
    }

    /// Things of 16 by 16 pixels, on a black or a patterned background.
    fn scene(is_patterned: bool, things: &[(u32, u32, u16)]) -> RgbImage {
        RgbImage::from_fn(160, 96, |x, y| {
            let covers = |thing: &&(u32, u32, u16)| {
                (thing.0..thing.0 + 16).contains(&x) && (thing.1..thing.1 + 16).contains(&y)
            };
            match things.iter().find(covers) {
                Some(&(left, top, colour)) => noise(x - left, y - top, colour),
                None if is_patterned => noise(x, y, 0o100),
                None => Rgb([0; 3]),
            }
        })
    }

    fn words(expected: &RgbImage, actual: &RgbImage) -> Vec<String> {
        changes(expected, actual, &[]).iter().map(Change::to_string).collect()
    }

    #[test]
    fn a_movement_is_measured_on_any_background_and_once() {
        for is_patterned in [false, true] {
            let before = scene(is_patterned, &[(40, 40, 0o070)]);
            for (x, y, how) in [(41, 40, "1 pixel right,"), (8, 43, "32 pixels left and 3 pixels")]
            {
                let after = scene(is_patterned, &[(x, y, 0o070)]);
                let [change] = &changes(&before, &after, &[])[..] else { panic!("not one") };
                assert!(change.to_string().starts_with(&format!("something moved {how}")));
                let (at_x, at_y) = change.telling_pixel;
                assert!((x..x + 16).contains(&at_x) && (y..y + 16).contains(&at_y));
            }
        }
    }

    #[test]
    fn a_plain_bar_that_slides_along_itself_is_measured_by_its_ends() {
        let bar = |left: u32, top: u32| {
            let covers = move |x, y| (left..left + 120).contains(&x) && (top..top + 4).contains(&y);
            RgbImage::from_fn(160, 96, |x, y| Rgb([255 * u8::from(covers(x, y)); 3]))
        };
        assert!(words(&bar(9, 9), &bar(12, 10))[0].contains("3 pixels right and 1 pixel down"));
    }

    #[test]
    fn a_scroll_of_a_repeating_pattern_is_the_shortest_that_fits() {
        let tiles = |by| RgbImage::from_fn(160, 96, |x, y| noise((x + by) % 8, y % 8, 0o100));
        assert!(words(&tiles(0), &tiles(2))[0].starts_with("something moved 2 pixels left,"));
    }

    #[test]
    fn a_colour_is_named_as_cram_holds_it() {
        let before = scene(true, &[(40, 40, 0o070)]);
        let mut after = before.clone();
        after.pixels_mut().filter(|it| it.0 == rgb(0o071)).for_each(|it| it.0 = rgb(0o700));
        let area = "{ x = 40, y = 40, width = 16, height = 16 }";
        let expected = format!("only a colour changed in {area}: $0E2 is now $E00");
        assert_eq!(words(&before, &after), [expected]);
    }

    #[test]
    fn what_comes_goes_or_is_replaced_is_no_movement() {
        let (empty, one) = (scene(false, &[]), scene(false, &[(40, 40, 0o070)]));
        assert!(words(&one, &empty)[0].starts_with("something is missing in { x = 40,"));
        assert!(words(&empty, &one)[0].starts_with("something is new in { x = 40,"));
        let mut flipped = one.clone();
        image::imageops::flip_vertical_in_place(&mut flipped);
        assert!(words(&one, &flipped)[0].starts_with("something else is drawn"));
        assert_eq!(
            changes(&one, &empty, &[Rectangle::pixel(0, 0).union(Rectangle::pixel(99, 99))]),
            []
        );
    }
}
