//! Colours, fonts and spacing, by name.

use std::sync::Arc;

use egui::{
    Color32, Context, CornerRadius, FontData, FontDefinitions, FontFamily, FontId, Frame, Margin,
    Stroke, Style, TextStyle, Theme, Ui, vec2,
};

use crate::figure::{FONTS, Ink};

pub const GAP: f32 = 8.0;
/// The opacity of results that belong to an earlier state of the model.
pub const STALE: f32 = 0.5;

#[derive(Clone, Copy)]
pub struct Palette {
    dark: bool,
    /// The top bar and the tab strips.
    pub bar: Color32,
    pub panel: Color32,
    /// Under drawings and in text fields.
    pub paper: Color32,
    pub raised: Color32,
    pub line: Color32,
    pub text: Color32,
    pub weak: Color32,
    pub faint: Color32,
    pub accent: Color32,
    pub good: Color32,
    pub bad: Color32,
    pub doubt: Color32,
}

const fn hex(rgb: u32) -> Color32 {
    let [_, red, green, blue] = rgb.to_be_bytes();
    Color32::from_rgb(red, green, blue)
}

const LIGHT: Palette = Palette {
    dark: false,
    bar: hex(0xeaedf2),
    panel: hex(0xf6f7f9),
    paper: hex(0xffffff),
    raised: hex(0xe4e8ee),
    line: hex(0xd5dae2),
    text: hex(0x1d2430),
    weak: hex(0x566174),
    faint: hex(0x929cab),
    accent: hex(0x0072b2),
    good: hex(0x007a58),
    bad: hex(0xc23a12),
    doubt: hex(0x9a6a00),
};

const DARK: Palette = Palette {
    dark: true,
    bar: hex(0x101318),
    panel: hex(0x1c2028),
    paper: hex(0x15181e),
    raised: hex(0x2b313c),
    line: hex(0x323946),
    text: hex(0xe6e9ef),
    weak: hex(0xa3acbb),
    faint: hex(0x6a7485),
    accent: hex(0x5cb4f0),
    good: hex(0x3fd4a6),
    bad: hex(0xff8a65),
    doubt: hex(0xf0c548),
};

impl Palette {
    pub fn of(ui: &Ui) -> Self {
        if ui.visuals().dark_mode { DARK } else { LIGHT }
    }

    pub fn ink(self, ink: Ink) -> Color32 {
        let [red, green, blue] = ink.rgb(self.dark);
        Color32::from_rgb(red, green, blue)
    }

    /// An opaque tint of `colour` on the paper.
    pub fn wash(self, colour: Color32, strength: f32) -> Color32 {
        self.paper.lerp_to_gamma(colour, strength)
    }

    pub fn side_frame(self) -> Frame {
        Frame::new().fill(self.panel).inner_margin(Margin { left: 12, right: 4, top: 4, bottom: 4 })
    }
}

pub fn bold(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name("bold".into()))
}

pub fn install(ctx: &Context) {
    let mut fonts = FontDefinitions::default();
    for (name, data) in ["text", "bold", "signs"].into_iter().zip(FONTS) {
        fonts.font_data.insert(name.into(), Arc::new(FontData::from_static(data)));
    }
    let fallbacks = fonts.families.get(&FontFamily::Proportional).cloned().unwrap_or_default();
    for (family, first) in [(FontFamily::Proportional, "text"), (bold(0.0).family, "bold")] {
        fonts
            .families
            .insert(family, [&[first.to_owned(), "signs".into()], &fallbacks[..]].concat());
    }
    ctx.set_fonts(fonts);
    ctx.add_font(egui_material_icons::font_insert());
    ctx.style_mut_of(Theme::Light, |style| apply(style, LIGHT));
    ctx.style_mut_of(Theme::Dark, |style| apply(style, DARK));
    ctx.options_mut(|options| {
        // The command table has these.
        options.zoom_with_keyboard = false;
        options.quit_shortcuts.clear();
    });
}

fn apply(style: &mut Style, palette: Palette) {
    let sizes = [(TextStyle::Small, 11.5), (TextStyle::Body, 13.0), (TextStyle::Button, 13.0)];
    style.text_styles.extend(sizes.map(|(kind, size)| (kind, FontId::proportional(size))));
    style.text_styles.insert(TextStyle::Heading, bold(17.0));
    style.drag_value_text_style = TextStyle::Body;
    style.interaction.selectable_labels = false;
    style.interaction.tooltip_delay = 0.35;
    let spacing = &mut style.spacing;
    (spacing.item_spacing, spacing.button_padding, spacing.interact_size) =
        (vec2(6.0, 5.0), vec2(8.0, 3.0), vec2(24.0, 22.0));
    (spacing.window_margin, spacing.menu_margin, spacing.slider_rail_height) =
        (Margin::same(16), Margin::same(6), 4.0);
    spacing.scroll = egui::style::ScrollStyle::thin();
    let visuals = &mut style.visuals;
    (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color, visuals.faint_bg_color) =
        (palette.panel, palette.panel, palette.paper, palette.bar);
    (visuals.hyperlink_color, visuals.error_fg_color, visuals.warn_fg_color) =
        (palette.accent, palette.bad, palette.doubt);
    visuals.weak_text_color = Some(palette.weak);
    visuals.window_stroke = Stroke::new(1.0, palette.line);
    (visuals.window_corner_radius, visuals.menu_corner_radius) =
        (CornerRadius::same(10), CornerRadius::same(8));
    visuals.selection.bg_fill = palette.wash(palette.accent, 0.26);
    visuals.selection.stroke = Stroke::new(1.0, palette.accent.lerp_to_gamma(palette.text, 0.2));
    visuals.slider_trailing_fill = true;
    visuals.handle_shape = egui::style::HandleShape::Circle;
    // A blinking cursor would keep an idle window drawing.
    visuals.text_cursor.blink = false;
    visuals.text_cursor.stroke = Stroke::new(1.5, palette.accent);
    let hovered = palette.raised.lerp_to_gamma(palette.accent, 0.16);
    let widgets = &mut visuals.widgets;
    for (widget, fill, outline) in [
        (&mut widgets.noninteractive, palette.panel, palette.line),
        (&mut widgets.inactive, palette.raised, palette.line),
        (&mut widgets.hovered, hovered, palette.faint),
        (&mut widgets.active, hovered, palette.accent),
        (&mut widgets.open, palette.raised, palette.line),
    ] {
        (widget.bg_fill, widget.weak_bg_fill, widget.bg_stroke) =
            (fill, fill, Stroke::new(1.0, outline));
        (widget.fg_stroke, widget.corner_radius, widget.expansion) =
            (Stroke::new(1.0, palette.text), CornerRadius::same(5), 0.0);
    }
}
