//! Where the desktops differ: consoles, menus, displays and dropped files.

use egui::{Context, Id};

const NO_DROPS: &str = "files cannot be dropped";

/// Whether a window could be opened at all.
pub fn has_display() -> bool {
    let is_set = |name: &str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    cfg!(any(windows, target_os = "macos"))
        || ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"].into_iter().any(is_set)
}

/// Closes a console that Windows opened only for this program. Whether none is left to print to.
#[cfg(windows)]
pub fn leave_console() -> bool {
    use windows_sys::Win32::System::Console::{FreeConsole, GetConsoleProcessList};
    let mut processes: [u32; 2] = [0; 2];
    // SAFETY: the list has the length that is given, and `FreeConsole` takes no pointers.
    unsafe {
        let is_alone = GetConsoleProcessList(processes.as_mut_ptr(), processes.len() as u32) <= 1;
        if is_alone {
            FreeConsole();
        }
        is_alone
    }
}

#[cfg(not(windows))]
pub fn leave_console() -> bool {
    false
}

/// On macOS, winit's menu answers Cmd+Q by ending the process. Without the menu the key reaches
/// Seta's own Quit, which asks about unsaved work.
pub fn event_loop_hook() -> Option<eframe::EventLoopBuilderHook> {
    #[cfg(target_os = "macos")]
    return Some(Box::new(|builder| {
        winit::platform::macos::EventLoopBuilderExtMacOS::with_default_menu(builder, false);
    }));
    #[cfg(not(target_os = "macos"))]
    None
}

/// Notes what the new window's display can do. winit has no dropping of files under Wayland.
pub fn inspect(creation: &eframe::CreationContext) {
    #[cfg(unix)]
    {
        use winit::raw_window_handle::{HasDisplayHandle, RawDisplayHandle};
        let display = creation.display_handle().map(|handle| handle.as_raw());
        if matches!(display, Ok(RawDisplayHandle::Wayland(_))) {
            refuse_drops(&creation.egui_ctx);
        }
    }
    #[cfg(not(unix))]
    let _ = creation;
}

#[cfg(any(unix, test))]
pub fn refuse_drops(ctx: &Context) {
    ctx.data_mut(|data| data.insert_temp(Id::unique(NO_DROPS), true));
}

/// No text may invite a drop unless this holds.
pub fn accepts_drops(ctx: &Context) -> bool {
    ctx.data(|data| data.get_temp::<bool>(Id::unique(NO_DROPS)).is_none())
}
