//! The list of presets: the factory's on the left, the user's on the right.

use egui::{Label, Rect, Response, RichText, ScrollArea, Sense, Stroke, Ui, UiBuilder, vec2};
use trisect_dsp::Preset;
use trisect_presets::{Error, Folder};

use super::shortened;
use crate::editor::controls::{Button, take_focus};
use crate::editor::theme::{self, Row, Type};

const ROW_HEIGHT: f32 = 25.0;
/// The factory's presets fill two columns, so that the menu fits the smallest window.
const FACTORY_ROWS: usize = Preset::ALL.len().div_ceil(2);
const COLUMN_WIDTHS: [f32; 2] = [2.0 * 180.0, 320.0];
const FOOTER_HEIGHT: f32 = 40.0;

pub enum Request {
    Choose(String),
    Save,
    Rename(String),
    Delete(String),
}

pub fn show(ui: &mut Ui, listing: &Result<Vec<String>, Error>, current: &str) -> Option<Request> {
    let size = vec2(
        COLUMN_WIDTHS[0] + 2.0 * theme::GAP + COLUMN_WIDTHS[1],
        (1 + FACTORY_ROWS) as f32 * ROW_HEIGHT + theme::GAP + FOOTER_HEIGHT,
    );
    let (rect, _) = ui.allocate_exact_size(size, Sense::hover());
    let (columns, footer) = rect.split_top_bottom_at_y(rect.bottom() - FOOTER_HEIGHT);
    let mut columns = Row(columns.with_max_y(footer.top() - theme::GAP));
    let factory = columns.left(COLUMN_WIDTHS[0], 2.0 * theme::GAP);
    let rule = Stroke::new(1.0, theme::RAISED);
    (ui.painter()).vline(factory.right() + theme::GAP + 0.5, factory.y_range(), rule);
    (ui.painter()).hline(footer.x_range(), footer.top() + 0.5, rule);
    for (column, title) in [(factory, "Factory"), (columns.0, "Yours")] {
        let at = column.left_top() + vec2(20.0, ROW_HEIGHT / 2.0);
        Type::BUTTON
            .coloured(theme::FAINT)
            .left(ui.painter(), at, title);
    }

    let (mut request, mut description) = (None, None);
    for (index, preset) in Preset::ALL.iter().enumerate() {
        let size = vec2(factory.width() / 2.0, ROW_HEIGHT);
        let place = vec2(
            (index / FACTORY_ROWS) as f32,
            (1 + index % FACTORY_ROWS) as f32,
        );
        let rect = Rect::from_min_size(factory.min + place * size, size);
        let response = row(ui, rect, preset.name, current);
        if response.hovered() || (response.has_focus() && description.is_none()) {
            description = Some(preset.description.to_owned());
        }
        if response.clicked() {
            request = Some(Request::Choose(preset.name.to_owned()));
        }
    }
    let request =
        own_presets(ui, columns.0, listing.as_deref().unwrap_or(&[]), current).or(request);

    let note = description.unwrap_or_else(|| match (listing, Folder::usual()) {
        (Err(error), _) => format!("Your presets cannot be listed: {error}"),
        (_, folder) => folder.map_or(String::new(), |folder| {
            format!("Yours are text files in {}", folder.path().display())
        }),
    });
    let note = RichText::new(note)
        .font(Type::LABEL.font())
        .color(theme::LABEL);
    let footer = footer
        .with_min_y(footer.top() + theme::GAP)
        .shrink2(vec2(20.0, 0.0));
    ui.place(footer, Label::new(note).wrap().selectable(false));
    request
}

fn own_presets(ui: &mut Ui, rect: Rect, names: &[String], current: &str) -> Option<Request> {
    let (title, list) = rect.split_top_bottom_at_y(rect.top() + ROW_HEIGHT);
    let save = Row::across(title, ROW_HEIGHT - 4.0)
        .right(112.0, 0.0)
        .translate(vec2(-10.0, 0.0));
    if names.is_empty() {
        let at = list.left_top() + vec2(20.0, ROW_HEIGHT / 2.0);
        Type::LABEL
            .coloured(theme::FAINT)
            .left(ui.painter(), at, "None saved yet");
    }
    let mut request = None;
    let mut list_ui = ui.new_child(UiBuilder::new().max_rect(list));
    list_ui.spacing_mut().item_spacing.y = 0.0;
    let area = ScrollArea::vertical()
        .auto_shrink(false)
        .max_height(list.height());
    area.show(&mut list_ui, |ui| {
        for name in names {
            // The scroll bar floats over the last few pixels.
            let (_, rect) = ui.allocate_space(vec2(list.width() - 10.0, ROW_HEIGHT));
            if let Some(asked) = own_row(ui, rect, name, current) {
                request = Some(asked);
            }
        }
    });
    let help = "Keeps the present settings, but for Resolution, Coding and Bypass, under a name.";
    let is_pressed = Button::new("Save as", "Save as…", help).show(ui, save);
    is_pressed.then_some(Request::Save).or(request)
}

fn own_row(ui: &Ui, rect: Rect, name: &str, current: &str) -> Option<Request> {
    let mut places = Row(rect);
    let [delete, rename] =
        [50.0, 58.0].map(|width| places.right(width, 4.0).shrink2(vec2(0.0, 2.0)));
    let is_chosen = row(ui, places.0, name, current).clicked();
    let [is_renamed, is_deleted] = [
        (
            rename,
            "Rename",
            "Gives the preset and its file another name.",
        ),
        (delete, "Delete", "Removes the preset's file, after asking."),
    ]
    .map(|(rect, verb, help)| Button::new(&format!("{verb} {name}"), verb, help).show(ui, rect));
    let request = match (is_chosen, is_renamed, is_deleted) {
        (true, ..) => Request::Choose,
        (_, true, _) => Request::Rename,
        (.., true) => Request::Delete,
        _ => return None,
    };
    Some(request(name.to_owned()))
}

fn row(ui: &Ui, rect: Rect, name: &str, current: &str) -> Response {
    let response = ui.interact(rect, ui.scope_id().with(("preset", name)), Sense::click());
    let painter = ui.painter_at(rect);
    if response.hovered() {
        painter.rect_filled(rect, theme::CONTROL_RADIUS, theme::RAISED);
    }
    if name == current {
        painter.circle_filled(rect.left_center() + vec2(10.0, 0.0), 2.5, theme::TEXT);
    }
    Type::VALUE.left(
        &painter,
        rect.left_center() + vec2(20.0, 0.0),
        &shortened(name),
    );
    take_focus(ui, &response, rect.shrink(2.0), theme::CONTROL_RADIUS);
    if response.gained_focus() {
        response.scroll_to_me(None);
    }
    response
}
